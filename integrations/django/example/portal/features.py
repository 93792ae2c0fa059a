from campuscore_django import register_feature

register_feature(
    slug="advising_notes_export",
    name="Advising notes export",
    description="Export a student's advising notes as a PDF.",
)
