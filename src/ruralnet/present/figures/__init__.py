"""The paper's figures. Each function takes tables and arrays, and returns a Matplotlib figure."""
