//! Questions that host applications ask.

/// `user`, and exactly one of the other fields.
#[apply(body)]
#[derive(Default)]
pub struct Question {
    pub user: String,
    pub folder: Option<String>,
    pub feature: Option<String>,
    pub roles_any: Option<Vec<String>>,
    pub roles_all: Option<Vec<String>>,
}
