"""From the text of cells to numbers, times, codes and positions."""
