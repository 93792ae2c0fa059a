-- The event's tags, as its line lists them.
ALTER TABLE events ADD COLUMN tags TEXT NOT NULL DEFAULT '';
