//! The rules that have a policy of their own on what is worth showing. The searches behind them know none.

pub(crate) mod callers;
pub(crate) mod overrun;
mod reaches;
pub(crate) mod stuck_loop;
pub(crate) mod unseen_calls;
