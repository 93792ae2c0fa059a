-- What an institution says of itself. An empty time zone is UTC.
ALTER TABLE settings ADD COLUMN domain TEXT NOT NULL DEFAULT '';
ALTER TABLE settings ADD COLUMN homepage TEXT NOT NULL DEFAULT '';
ALTER TABLE settings ADD COLUMN time_zone TEXT NOT NULL DEFAULT '';
