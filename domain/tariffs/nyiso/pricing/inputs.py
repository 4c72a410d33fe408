from domain.tables import Table
from domain.vocabulary import Parameter

TABLES: tuple[Table, ...] = ()
PARAMETERS: tuple[Parameter, ...] = ()
