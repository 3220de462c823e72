"""What makes it fast: stepping any rule through samples, compiled or not, one run or many."""
