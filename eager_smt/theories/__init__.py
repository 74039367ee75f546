"""Each theory lowers its terms to Booleans and linear arithmetic, and adds what its terms need."""
