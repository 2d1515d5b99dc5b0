"""The order router of Rule 4758.

`options` holds each routing option as a row of data, `plan` decides where shares go, `router` carries a
parent order through its option's steps, and `auctions` hands it to the primary market when that is due.
The router sees our own market only through `home`, and the away markets only through `venue.Link`.
"""
