"""What the read models share. Each may be dropped and made again from the events."""

from sqlalchemy import BigInteger, Column, MetaData, Table, Text

metadata = MetaData()

projection_state = Table(
    "projection_state",
    metadata,
    Column("layout", Text, primary_key=True),
    Column("position", BigInteger, nullable=False),
)
