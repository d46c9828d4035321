//! What a node knows of each market and party, as status and the explorer show it.
