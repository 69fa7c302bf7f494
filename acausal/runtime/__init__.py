"""The run time: initialization, steady states and the driver. It runs programs, and knows no symbols."""
