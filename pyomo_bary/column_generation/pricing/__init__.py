"""The pricing problem: for given duals, columns of low reduced cost, and a cut that proves a bound."""
