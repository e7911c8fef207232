//! What the notes add up to: the judgements that the editor and the reports show.
