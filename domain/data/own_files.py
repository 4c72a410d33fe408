"""How Gridledger knows a file that it wrote for people to read, so as not to take it for input."""

EXPLANATION_MARK = "Gridledger explanation"  # the workbook's category, in its properties
