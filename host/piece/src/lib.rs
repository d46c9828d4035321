//! Piece CIDs, and the layers of their trees by which a range is checked.
