"""The order router of Rule 4758.

`options` holds each routing option as a row of data. `router` carries a parent order through its option's
`steps`, each of which gives a plan; `plan` does their arithmetic, and `auctions` says when the primary market
is due the order instead. Our own market carries each plan out, through `local`. Child orders leave through
`venue.Link`, and the venues' `answers` come back as events.
"""
