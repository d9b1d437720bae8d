//! Cycles among the children of each module, and that module's own file.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use crate::module::{Modules, Segments};

/// For each module, the modules beside it that it uses, with one import that shows it.
type Graph = BTreeMap<Segments, BTreeMap<Segments, String>>;

/// The module that defines what `path` names in `from`, if it is in the crate.
fn resolve(modules: &Modules, from: &[String], path: &[String]) -> Option<Segments> {
    let mut at = from.to_vec();
    for (index, segment) in path.iter().enumerate() {
        let child = [&at[..], std::slice::from_ref(segment)].concat();
        match segment.as_str() {
            "crate" => at.truncate(1),
            "self" => {}
            "super" if at.len() > 1 => at.truncate(at.len() - 1),
            _ if modules.0.contains_key(&child) => at = child,
            _ if index == 0 => return None,
            _ if modules.0[&at].has_items => break,
            _ => {
                let exported = modules.0[&at].imports.get(segment)?;
                return resolve(modules, &at, &[exported, &path[index + 1..]].concat());
            }
        }
    }
    Some(at)
}

/// The graph below each parent.
fn graphs(modules: &Modules) -> BTreeMap<Segments, Graph> {
    let mut graphs: BTreeMap<Segments, Graph> = BTreeMap::new();
    for (from, module) in modules.0.iter().filter(|(_, module)| module.has_items) {
        for path in &module.paths {
            let Some(to) = resolve(modules, from, path).filter(|to| to != from) else {
                continue;
            };
            let shared = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
            let beside = |module: &[String]| module[..module.len().min(shared + 1)].to_vec();
            let graph = graphs.entry(from[..shared].to_vec()).or_default();
            let import = graph.entry(beside(from)).or_default().entry(beside(&to));
            let name = path.last().filter(|&name| Some(name) != to.last());
            let used = [&to[..], name.cloned().as_slice()].concat().join("::");
            import.or_insert(format!("  {} uses {used}\n", from.join("::")));
        }
    }
    graphs
}

/// The modules of a shortest cycle through `start`, with `start` at both ends.
fn cycle_through<'a>(graph: &'a Graph, start: &'a Segments) -> Option<Vec<&'a Segments>> {
    let (mut routes, mut seen) = (VecDeque::from([vec![start]]), BTreeSet::new());
    while let Some(route) = routes.pop_front() {
        for (next, _) in graph.get(route[route.len() - 1]).into_iter().flatten() {
            let longer = [&route[..], &[next]].concat();
            if next == start {
                return Some(longer);
            }
            if seen.insert(next) {
                routes.push_back(longer);
            }
        }
    }
    None
}

/// Enough cycles to show every module that is in one, each as a line for each import.
pub(crate) fn find(modules: &Modules) -> Vec<String> {
    let mut cycles = Vec::new();
    for graph in graphs(modules).values() {
        let mut shown = BTreeSet::new();
        for start in graph.keys() {
            if let Some(cycle) = cycle_through(graph, start).filter(|_| !shown.contains(start)) {
                let imports = cycle
                    .windows(2)
                    .map(|pair| graph[pair[0]][pair[1]].as_str());
                cycles.push(imports.collect());
                shown.extend(cycle);
            }
        }
    }
    cycles
}
