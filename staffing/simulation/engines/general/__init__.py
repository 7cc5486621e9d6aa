"""The compiled engine for every behaviour: lines, returns, transfers, chats and interruptions.

The reference engine does the same in plainer code, and is the place to start reading. In these
files `k` is a call type, `g` a group, `seat` an agent, and `number` a contact.
"""
