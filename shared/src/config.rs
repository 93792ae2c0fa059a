//! Configuration as code.

#[apply(wire)]
#[derive(Default)]
pub struct ApplyOptions {
    /// Delete what the file leaves out, in each section that the file has.
    pub prune: Option<bool>,
    /// The `plan` of a dry run. If the file or the tenant's configuration has changed since, the answer is 409.
    pub plan: Option<String>,
}

#[apply(wire)]
pub struct ConfigPlan {
    /// One line for each object that is added, changed or deleted.
    pub changes: Vec<String>,
    /// Objects that the file leaves out, and that stay since `prune` is off.
    pub kept: u64,
    pub plan: String,
}
