//! What one run found and cost. As text, that is a line for its work, one for its memory, and one for each check.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

use serde_json::Value;

use super::subjects::elements;
use crate::Outcome;

/// By how many percent a cost may grow, and by how much beside that.
const SLACK: u64 = 25;
const SPARE_WORK: u64 = 100_000;
const SPARE_MEGABYTES: u64 = 16;

#[derive(Debug, Default, PartialEq)]
pub(super) struct Record {
    work: u64,
    megabytes: u64,
    /// The checks of one macro call share their place, so each has a list, in alphabetical order.
    verdicts: BTreeMap<Check, Vec<String>>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Check {
    file: String,
    /// Its first line and column, and its last.
    place: [u64; 4],
    rule: String,
}

impl fmt::Display for Check {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let [line, column, end_line, end_column] = self.place;
        write!(out, "{}\t{line}:{column}-{end_line}:{end_column}\t{}", self.file, self.rule)
    }
}

impl fmt::Display for Record {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "work\t{}\nmegabytes\t{}", self.work, self.megabytes)?;
        self.verdicts.iter().try_for_each(|(check, verdicts)| writeln!(out, "{check}\t{}", verdicts.join(" ")))
    }
}

impl Record {
    pub(super) fn of_report(report: &Value, megabytes: u64) -> Outcome<Record> {
        let mut record = Record { megabytes, ..Record::default() };
        let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
        for file in elements(&report["files"]) {
            record.work += text(&file["statistics"]["work"]).parse::<u64>()?;
            // What lies in the system's headers differs from machine to machine.
            for check in elements(&file["checks"]).filter(|check| !text(&check["file"]).starts_with(['/', '.'])) {
                let place = ["line", "column", "end_line", "end_column"].map(|key| check[key].as_u64().unwrap_or(0));
                let (file, rule) = (text(check.get("file").unwrap_or(&file["path"])), text(&check["rule"]));
                record.verdicts.entry(Check { file, place, rule }).or_default().push(text(&check["verdict"]));
            }
        }
        record.verdicts.values_mut().for_each(|verdicts| verdicts.sort());
        Ok(record)
    }

    pub(super) fn read(path: &Path) -> Outcome<Record> {
        std::fs::read_to_string(path)?.parse().map_err(|error| format!("{}: {error}", path.display()).into())
    }

    /// What is worse in another run: a decided check that is not decided alike, a check that has gone, or a cost.
    pub(super) fn losses_in(&self, found: &Record) -> Vec<String> {
        let mut losses = Vec::new();
        for (check, before) in &self.verdicts {
            let now = found.verdicts.get(check).map_or(&[][..], Vec::as_slice);
            let has_fewer = |verdict: &&str| count(now, verdict) < count(before, verdict);
            if now.len() < before.len() || ["proved", "violated"].iter().any(has_fewer) {
                let now = if now.is_empty() { "gone".to_owned() } else { now.join(" ") };
                losses.push(format!("{check}\twas {}, and is {now}", before.join(" ")));
            }
        }
        let work = ("units of work", self.work, found.work, SPARE_WORK);
        for (unit, before, now, spare) in [work, ("MB", self.megabytes, found.megabytes, SPARE_MEGABYTES)] {
            if now > before + before * SLACK / 100 + spare {
                losses.push(format!("it took {before} {unit}, and takes {now}"));
            }
        }
        losses
    }

    pub(super) fn summary(&self, pinned: Option<&Record>) -> String {
        let all = |record: &Record, verdict| record.verdicts.values().map(|own| count(own, verdict)).sum::<usize>();
        let counts = ["proved", "violated", "unknown"].map(|verdict| match pinned.map(|pinned| all(pinned, verdict)) {
            Some(before) if before != all(self, verdict) => {
                format!("{} {verdict} (pinned: {before})", all(self, verdict))
            }
            _ => format!("{} {verdict}", all(self, verdict)),
        });
        counts.join(", ")
    }
}

impl std::str::FromStr for Record {
    type Err = String;

    fn from_str(text: &str) -> Result<Record, String> {
        let mut record = Record::default();
        for (number, line) in text.lines().enumerate() {
            record.add_line(line).ok_or_else(|| format!("line {} is neither a cost nor a check", number + 1))?;
        }
        Ok(record)
    }
}

impl Record {
    fn add_line(&mut self, line: &str) -> Option<()> {
        match line.split('\t').collect::<Vec<_>>()[..] {
            ["work", work] => self.work = work.parse().ok()?,
            ["megabytes", megabytes] => self.megabytes = megabytes.parse().ok()?,
            [file, place, rule, verdicts] => {
                let place: Vec<u64> =
                    place.split([':', '-']).map(|number| number.parse().ok()).collect::<Option<_>>()?;
                let check = Check { file: file.to_owned(), place: place.try_into().ok()?, rule: rule.to_owned() };
                self.verdicts.insert(check, verdicts.split(' ').map(str::to_owned).collect());
            }
            _ => return None,
        }
        Some(())
    }
}

fn count(verdicts: &[String], wanted: &str) -> usize {
    verdicts.iter().filter(|verdict| *verdict == wanted).count()
}

#[cfg(test)]
mod tests {
    use super::Record;

    const PINNED: &str =
        "work\t1000000\nmegabytes\t100\na.c\t1:1-1:5\tbounds\tproved unknown\na.c\t2:1-2:5\tbounds\tunknown\n";

    fn losses_after(from: &str, to: &str) -> usize {
        PINNED.parse::<Record>().unwrap().losses_in(&PINNED.replace(from, to).parse().unwrap()).len()
    }

    #[test]
    fn a_record_survives_its_text() {
        assert_eq!(PINNED.parse::<Record>().unwrap().to_string(), PINNED);
    }

    #[test]
    fn gains_and_small_costs_pass() {
        assert_eq!(losses_after("unknown", "proved"), 0);
        assert_eq!(losses_after("1000000", "1200000"), 0);
    }

    #[test]
    fn lost_verdicts_lost_checks_and_large_costs_do_not() {
        assert_eq!(losses_after("proved", "unknown"), 1);
        assert_eq!(losses_after("proved unknown", "unknown violated"), 1);
        assert_eq!(losses_after("a.c\t2:1-2:5\tbounds\tunknown\n", ""), 1);
        assert_eq!(losses_after("1000000", "1500000"), 1);
        assert_eq!(losses_after("\t100\n", "\t150\n"), 1);
    }
}
