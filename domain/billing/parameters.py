from domain.vocabulary import Parameter

PARAMETERS: tuple[Parameter, ...] = ()
