//! How much memory this process can get.

use std::sync::LazyLock;

use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

/// Three quarters of the least that the machine, the process's control group and `ulimit` allow.
pub(crate) static MEMORY_SHARE: LazyLock<usize> = LazyLock::new(|| {
    let least = physical().into_iter().chain(address_space()).min();
    least.and_then(|total| usize::try_from(total / 4 * 3).ok()).unwrap_or(usize::MAX)
});

fn physical() -> Option<u64> {
    let mut system = System::new().ok()?;
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let own_group = sysinfo::get_current_pid().ok().and_then(|pid| {
        let nothing = ProcessRefreshKind::nothing().without_tasks();
        system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, nothing);
        system.process(pid)?.cgroup_limits()
    });
    let group = own_group.or_else(|| system.cgroup_limits()).map(|limits| limits.total_memory);
    group.into_iter().chain([system.total_memory()]).filter(|total| *total > 0).min()
}

/// What `ulimit -v` and `ulimit -d` leave beside the stack, which they count though it is hardly touched.
#[cfg(target_os = "linux")]
fn address_space() -> Option<u64> {
    use rustix::process::{Resource, getrlimit};

    let limit = [Resource::As, Resource::Data].into_iter().filter_map(|resource| getrlimit(resource).current).min()?;
    Some(limit.saturating_sub(crate::deep::STACK as u64).max(limit / 4))
}

#[cfg(not(target_os = "linux"))]
fn address_space() -> Option<u64> {
    None
}
