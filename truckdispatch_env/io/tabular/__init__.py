"""Tables as people save them. Knows nothing of terminals.

A file's bytes become a `CellGrid`. A `TableSchema` says which columns are wanted, and a
`TableMapping` what the user calls them; together they make the grid a `Table`, whose cells are read
as names, numbers or times. What is wrong or worth saying is collected in `Findings`.
"""
