"""Random days, the engines that replay them, and what is measured on them."""
