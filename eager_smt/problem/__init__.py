"""What every front end produces: a shared graph of Booleans and linear atoms."""
