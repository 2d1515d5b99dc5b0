"""The opening, closing and halt crosses, and the halts and LULD pauses that lead to one."""
