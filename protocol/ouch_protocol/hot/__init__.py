"""The server's codec: lazy views of inbound messages and writers of outbound ones, made for mypyc."""
