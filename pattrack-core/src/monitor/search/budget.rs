//! The work that a search may do.

use crate::monitor::error::Limit;

pub(super) struct Budget {
    pub(super) total: u64,
    pub(super) spent: u64,
}

impl Budget {
    pub(super) fn spend(&mut self, work: usize) -> Result<(), Limit> {
        self.spent += work as u64;
        if self.spent > self.total {
            return Err(Limit::SearchWork(self.total));
        }
        Ok(())
    }
}
