//! `parse` with a format that draws its trees.

use std::io::Write;
use std::path::{Path, PathBuf};

use hyperdp::grammar::{Tree, in_parallel};
use hyperdp::render::{self, Format, Options};
use hyperdp::translate::grammar::tree_derivations;
use hyperdp::{Error, Result};

use super::answer::Question;
use super::progress::Progress;
use super::reader::{Lines, Outcome, Reader};
use crate::context::{Context, note};
use crate::picture;

pub struct Painter<'a> {
    pub reader: &'a Reader,
    pub question: Question,
    pub options: Options,
    pub jobs: usize,
    pub context: &'a Context,
}

/// `tree.svg` as `tree-3.svg`.
fn numbered(path: &Path, number: usize) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{number}"));
    path.extension()
        .into_iter()
        .for_each(|extension| name.extend([".".as_ref(), extension]));
    path.with_file_name(name)
}

impl Painter<'_> {
    /// Text and DOT run on in one output. In the other formats each sentence needs a file of its own.
    pub fn paint(&self, lines: Lines, path: Option<&Path>, progress: &mut Progress) -> Result<()> {
        if matches!(self.options.format, Format::Text | Format::Dot) {
            return self.context.write(path, |out| {
                self.each(lines, progress, |_, trees| {
                    self.draw(trees, out)?
                        .iter()
                        .for_each(|it| picture::tell_note(it));
                    Ok(writeln!(out).and_then(|()| out.flush())?)
                })
            });
        }
        let lines = lines.collect::<Result<Vec<_>>>()?;
        let has_several = lines.iter().filter(|line| !line.trim().is_empty()).count() > 1;
        let path = path.filter(|path| *path != Path::new("-"));
        if has_several && path.is_none() {
            return Err(Error::usage(format!(
                "one {} holds the trees of one sentence",
                self.options.format
            ))
            .with_help("give one sentence, or name a file with -o: each sentence's is numbered"));
        }
        let lines = Box::new(lines.into_iter().map(Ok));
        let Some(path) = path.filter(|_| has_several) else {
            return self.each(lines, progress, |_, trees| {
                picture::write(self.context, path, |out| self.draw(trees, out))
            });
        };
        let files = &self.context.files;
        let mut staged = Vec::new();
        let mut paths = Vec::new();
        self.each(lines, progress, |number, trees| {
            let own = numbered(path, number);
            let mut file = files.create(&own)?;
            self.draw(trees, &mut file)?
                .iter()
                .for_each(|it| picture::tell_note(it));
            staged.push(file.close()?);
            paths.push(own);
            Ok(())
        })?;
        files.commit(staged)?;
        paths
            .iter()
            .for_each(|path| note(format_args!("wrote {}", path.display())));
        Ok(())
    }

    /// Calls `show` on the number and the trees of each sentence that has any.
    fn each(
        &self,
        lines: Lines,
        progress: &mut Progress,
        mut show: impl FnMut(usize, &[Tree]) -> Result<()>,
    ) -> Result<()> {
        let reader = self.reader;
        let question = self.question;
        let parse = |(line, number): (Result<String>, usize)| -> Result<_> {
            let line = line?;
            let parsed = reader.sentence(&line).and_then(|sentence| {
                let trees: Vec<_> = match question {
                    Question::Repair => {
                        Vec::from_iter(reader.parser.repair(&sentence)?.map(|it| it.marked))
                    }
                    _ => question.trees(&sentence, number)?.collect::<Result<_>>()?,
                };
                Ok((
                    number,
                    reader.outcome(&sentence, !trees.is_empty(), number, &line),
                    trees,
                ))
            });
            Ok(parsed.unwrap_or_else(|error| (number, Outcome::Skipped(error), Vec::new())))
        };
        in_parallel(lines.zip(1..), self.jobs, parse, |parsed| {
            let (number, outcome, trees) = parsed?;
            progress.note(number, outcome);
            if trees.is_empty() {
                Ok(())
            } else {
                progress.aside(|| show(number, &trees))
            }
        })
    }

    fn draw(&self, trees: &[Tree], out: &mut dyn Write) -> Result<Vec<String>> {
        let (problem, derivations) = tree_derivations(trees);
        render::derivations(&problem, &derivations, &self.options, out)
    }
}
