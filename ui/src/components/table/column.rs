//! A column, and its heading.

use crate::prelude::*;

#[derive(Clone, Copy)]
pub struct Column {
    title: &'static str,
    width: &'static str,
    sort: Option<&'static str>,
    visibility: &'static str,
}

impl Column {
    pub const ACTIONS: Self = Self { width: "row-actions", ..Self::new("Actions") };

    pub const fn new(title: &'static str) -> Self {
        Self { title, width: "", sort: None, visibility: "" }
    }

    pub const fn wide(self) -> Self {
        Self { width: "wide", ..self }
    }

    pub const fn narrow(self) -> Self {
        Self { width: "narrow", ..self }
    }

    /// Room for a badge of two words.
    pub const fn status(self) -> Self {
        Self { width: "status", ..self }
    }

    pub const fn number(self) -> Self {
        Self { width: "number", ..self }
    }

    pub const fn time(self) -> Self {
        Self { width: "time", ..self }
    }

    /// Room for a few worded buttons.
    pub const fn buttons(self) -> Self {
        Self { width: "buttons", ..self }
    }

    pub const fn sorted_by(self, field: &'static str) -> Self {
        Self { sort: Some(field), ..self }
    }

    /// Left out when the table is narrow, as beside a drawer.
    pub const fn hidden_when_narrow(self) -> Self {
        Self { visibility: "minor", ..self }
    }

    pub(super) fn class(self) -> String {
        format!("cell {} {}", self.width, self.visibility)
    }
}

pub(super) fn heading(column: Column, sort: RwSignal<Option<String>>) -> AnyView {
    let Some(field) = column.sort else {
        return view! { <div class=column.class() role="columnheader"><span>{column.title}</span></div> }.into_any();
    };
    let order = move || match sort.get()? {
        by if by == field => Some(("ascending", Glyph::Up)),
        by if by.strip_prefix('-') == Some(field) => Some(("descending", Glyph::Down)),
        _ => None,
    };
    let toggle_order = move |_| {
        let is_ascending = sort.get().as_deref() == Some(field);
        sort.set(Some(if is_ascending { format!("-{field}") } else { field.into() }));
    };
    view! {
        <div class=column.class() role="columnheader" aria-sort=move || order().map(|(order, _)| order)>
            <button type="button" on:click=toggle_order>
                {column.title}{move || order().map(|(_, icon)| view! { <Icon icon /> })}
            </button>
        </div>
    }
    .into_any()
}
