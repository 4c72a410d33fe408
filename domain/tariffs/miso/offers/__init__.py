from domain.admission import unambiguous_curves

admit = unambiguous_curves()
