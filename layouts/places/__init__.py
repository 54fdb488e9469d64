"""The dialog that brings in places and commuters, and the sidebar's controls for them."""
