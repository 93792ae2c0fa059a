//! The IPC bridge.
