"""From the results of many blocks and devices to one account of a day."""
