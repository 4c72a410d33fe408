"""A tiny market, and ways to reach a ledger from behind and from other processes."""

import sqlite3
from contextlib import closing

DAY = "2024-07-15"
ASSETS = "G1,Genco,generator,N1,Z1,,2024-01-01T00:00;L1,Town,load,N1,Z1,,2024-01-01T00:00"


def hour_of(day=DAY, metered=12):
    """G1 sells 10 MW to L1 a day ahead at $20, and what it makes beyond that at $30."""
    span = f"{day}T10:00,{day}T11:00"
    return {
        "prices": f"N1,DA,energy,{span},20;N1,RT,energy,{span},30",
        "schedules": f"G1,DA,energy,{span},10;L1,DA,energy,{span},10",
        "meter": f"G1,{span},{metered};L1,{span},10",
    }


def genco(ledger, day=DAY):
    return sum(line.amount for line in ledger.statement("nyiso", day, participant="Genco").lines)


def sql(db, statement, *values):
    if db.startswith("postgresql://"):
        import psycopg

        connection, statement = psycopg.connect(db, autocommit=True), statement.replace("?", "%s")
    else:
        connection = sqlite3.connect(db, isolation_level=None)
    with closing(connection):
        cursor = connection.execute(statement, values)
        return cursor.fetchall() if cursor.description else None
