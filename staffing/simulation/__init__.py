"""Random days, the two engines that replay them, and what is measured on them."""
