//! The icon set: strokes on a 16 × 16 grid.

use campuscore_shared::impact::TargetKind;
use leptos::prelude::*;

/// Declares the icons. Each line is a variant of `Glyph`, and then the `d` attribute of its SVG path.
macro_rules! glyphs {
    ($($name:ident $path:literal)*) => {
        #[derive(Clone, Copy, PartialEq)]
        pub enum Glyph { $($name),* }

        impl Glyph {
            fn path(self) -> &'static str {
                match self { $(Self::$name => $path),* }
            }
        }
    };
}

glyphs! {
    Alert "M8 2l6.5 11.5h-13zM8 6.5v3M8 11.5v.1"
    Arrow "M3 8h10M9 4l4 4-4 4"
    Audit "M3.5 1.75h9v12.5h-9zM6 5h4M6 8h4M6 11h2"
    Back "M13 8H3M7 4L3 8l4 4"
    Check "M3 8.5l3.25 3.25L13 4.5"
    Clock "M8 2a6 6 0 100 12A6 6 0 008 2zM8 5v3.25l2 1.25"
    Close "M4 4l8 8M12 4l-8 8"
    Copy "M5.5 5.5h8v8h-8zM10.5 3V2.5h-8v8H3"
    Down "M4.5 6.5L8 10l3.5-3.5"
    Download "M8 2v8M5 7l3 3 3-3M2.5 11v2.5h11V11"
    Edit "M2.5 13.5l.6-3L11 2.6 13.4 5l-7.9 7.9zM9.5 4.1l2.4 2.4"
    Features "M5 4h6a4 4 0 010 8H5a4 4 0 010-8zM11 6.75a1.25 1.25 0 100 2.5 1.25 1.25 0 000-2.5z"
    Folder "M1.75 3.25h4.5l1.5 1.75h6.5v8H1.75z"
    Globe "M8 2a6 6 0 100 12A6 6 0 008 2zM2 8h12M8 2c-3 3.5-3 8.5 0 12M8 2c3 3.5 3 8.5 0 12"
    Key "M5 8a3 3 0 100 6 3 3 0 000-6zM7.25 8.75L13.5 2.5M11 5l2 2"
    Lock "M3.5 7h9v6.5h-9zM5.5 7V5a2.5 2.5 0 015 0v2"
    Logo "M2 6l6-3.75L14 6zM4 8.5v3M8 8.5v3M12 8.5v3M2 13.75h12"
    Mapping "M2 2.5h4v4H2zM10 9.5h4v4h-4zM6 4.5h4a2 2 0 012 2v3M4 6.5v3a2 2 0 002 2h1.5"
    Minus "M3 8h10"
    More "M3 7.4a.6.6 0 100 1.2.6.6 0 000-1.2zM8 7.4a.6.6 0 100 1.2.6.6 0 000-1.2zM13 7.4a.6.6 0 100 1.2.6.6 0 000-1.2z"
    Offline "M2 2l12 12M1.75 6.5a9 9 0 012-1.5M7.5 3.75a9 9 0 016.75 2.75M4.25 9.25a5.5 5.5 0 012.25-1.4M8 12.5v.1"
    Overview "M2.5 2.5h4.25v6H2.5zM9.25 2.5h4.25v3H9.25zM9.25 8h4.25v5.5H9.25zM2.5 11h4.25v2.5H2.5z"
    People "M6 3a2.25 2.25 0 100 4.5A2.25 2.25 0 006 3zM1.75 13.25a4.25 3.75 0 018.5 0M10.75 3.2a2.25 2.25 0 010 4.1M12 9.9a4 4 0 012.25 3.35"
    Person "M8 2.5a2.5 2.5 0 100 5 2.5 2.5 0 000-5zM3 13.75a5 4 0 0110 0"
    Plus "M8 3v10M3 8h10"
    Registry "M8 2l6 3-6 3-6-3zM2 8l6 3 6-3M2 11l6 3 6-3"
    Review "M5.5 3h-2v11.25h9V3h-2M5.5 1.75h5v2.5h-5zM5.75 9.25l1.6 1.6 3-3.2"
    Rotate "M13.5 8a5.5 5.5 0 11-1.9-4.15L13.5 5.5M13.5 2v3.5H10"
    Search "M7 2.5a4.5 4.5 0 100 9 4.5 4.5 0 000-9zM10.5 10.5l3 3"
    Server "M2.5 2.5h11V7h-11zM2.5 9h11v4.5h-11zM5 4.75h.1M5 11.25h.1"
    Settings "M2 5h6M12 5h2M2 11h2M8 11h6M10 3a2 2 0 100 4 2 2 0 000-4zM6 9a2 2 0 100 4 2 2 0 000-4z"
    Shield "M8 1.75l5.25 2v4c0 3.25-2.25 5.5-5.25 6.5-3-1-5.25-3.25-5.25-6.5v-4zM5.75 8l1.5 1.5 3-3"
    SignOut "M6.5 2.5h-4v11h4M6.5 8H14M11 5l3 3-3 3"
    Support "M8 2a6 6 0 100 12A6 6 0 008 2zM8 5.5a2.5 2.5 0 100 5 2.5 2.5 0 000-5zM3.8 3.8l2.4 2.4M12.2 3.8L9.8 6.2M3.8 12.2l2.4-2.4M12.2 12.2L9.8 9.8"
    Tenants "M2.5 13.5v-11h7v11M9.5 6.5h4v7M1.5 13.5h13M5 5.25h2M5 8h2M5 10.75h2"
    Trash "M2.5 4.25h11M6 4.25v-2h4v2M4 4.25l.6 9.5h6.8l.6-9.5"
    Up "M4.5 9.5L8 6l3.5 3.5"
    Upload "M8 10V2M5 5l3-3 3 3M2.5 11v2.5h11V11"
}

/// Decoration only: whatever it stands for is also said in words.
#[component]
pub fn Icon(icon: Glyph) -> impl IntoView {
    view! { <svg class="icon" viewBox="0 0 16 16" aria-hidden="true"><path d=icon.path() /></svg> }
}

/// The icon and the word for what someone gains or loses.
pub fn icon_and_label_of(kind: TargetKind) -> (Glyph, &'static str) {
    match kind {
        TargetKind::Role => (Glyph::Shield, "Role"),
        TargetKind::Feature => (Glyph::Features, "Feature"),
        TargetKind::Folder => (Glyph::Folder, "Folder"),
        TargetKind::Permission => (Glyph::Shield, "Permission"),
    }
}
