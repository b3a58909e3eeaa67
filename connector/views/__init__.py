"""What people read. Views never solve: they are handed plans, and describe them.

`facts` works out what is true, `wording` puts it into sentences, and `screens` lays each screen out
as one document. `terminal`, `posts` and `report` draw it.
"""
