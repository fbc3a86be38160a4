//! A report for a manuscript. Its tables need the package booktabs, and its figures graphicx.

mod fit;
mod section;
mod table;
mod text;

use super::Image;
use super::floats::{Body, Floats};
use crate::harness::case::Width;
use crate::harness::files::FileSet;
use crate::report::document::{Picture, Report};
use crate::report::doubts::MARK;
use crate::report::prose::number_source;
pub use text::unset_characters;
use text::{cell, prose};

/// Makes `\mongebenchfolder` the folder of the file that is being read, as the document named it.
const FOLDER: &str = "\\providecommand*{\\CurrentFilePath}{}%\n\
    \\edef\\mongebenchfolder{\\ifx\\CurrentFilePath\\empty\\else\\CurrentFilePath/\\fi}%\n";

/// The narrowest column of the standard classes, that of `article` in two columns.
const NARROWEST_COLUMN: f64 = 229.0;

pub(super) fn add_files(report: &Report, floats: &Floats, files: &mut FileSet) {
    let column = report.width;
    let mut set = Vec::new();
    for float in &floats.all {
        match float.body {
            Body::Table(own) => {
                let table = table::Typeset::of(own, column);
                let float = set.push_mut(table.float(&float.label));
                files.add(
                    format!("tables/{}.tex", own.name),
                    format!("% Needs \\usepackage{{booktabs}}.\n{float}"),
                );
                files.add(format!("tables/{}-tabular.tex", own.name), table.bare());
            }
            Body::Picture(picture) => {
                set.push(figure(picture, &float.label, column, "figures/"));
                let alone = figure(picture, &float.label, column, "../figures/");
                let alone = format!("% Needs \\usepackage{{graphicx}}.\n{FOLDER}{alone}");
                files.add(format!("floats/{}.tex", picture.name), alone);
                let mut latex = picture.figure.clone();
                latex
                    .texts()
                    .into_iter()
                    .for_each(|text| *text = cell(text));
                if let Some(plot) = Image::Pdf
                    .lettered(&picture.figure)
                    .pgfplots(&latex, column)
                {
                    files.add(format!("figures/{}.tex", picture.name), plot);
                }
            }
        }
    }
    files.add("section.tex", section::section(report, floats, &set));
    files.add("numbers.tex", numbers(report));
    files.add("main.tex", main(floats, column));
}

/// A float that takes `width`. If the document's column is much narrower than the one that it was
/// laid out for, the float spans the page.
fn float(kind: &str, width: f64, column: Width, body: &str) -> String {
    let plain = format!("\\begin{{{kind}}}[!htbp]\n\\centering\n{body}\\end{{{kind}}}\n");
    if width > column.0 {
        format!("\\begin{{{kind}*}}[!tp]\n\\centering\n{body}\\end{{{kind}*}}\n")
    } else if width > NARROWEST_COLUMN && column.spanning().is_none() {
        format!(
            "\\begingroup\\ifdim\\columnwidth<{:.0}pt \\renewenvironment{{{kind}}}{{\\begin{{{kind}*}}}}{{\\end{{{kind}*}}}}\\fi\n{plain}\\endgroup\n",
            0.97 * width
        )
    } else {
        plain
    }
}

/// `folder` leads from the file that holds the float to the image.
fn figure(picture: &Picture, label: &str, column: Width, folder: &str) -> String {
    let width = picture.figure.width(column);
    let extension = picture.images()[picture.images().len() - 1].extension();
    let caption = [&picture.caption].into_iter().chain(&picture.notes);
    // The mark that leads a note on warnings is for tables.
    let caption: Vec<String> = caption
        .map(|text| prose(text.trim_start_matches([MARK, ' '])))
        .collect();
    let body = format!(
        "\\includegraphics[width=\\ifdim\\linewidth<{width:.1}pt\\linewidth\\else{width:.1}pt\\fi]{{\\mongebenchfolder {folder}{}.{extension}}}\n\
         \\caption{{{}}}\n\\label{{{label}}}\n",
        picture.name,
        caption.join(" ")
    );
    float("figure", width, column, &body)
}

fn numbers(report: &Report) -> String {
    let mut out = String::from(
        "% \\result{CASE/LABEL} gives a number, in text or in mathematics. The files of several cases load together.\n\
         \\providecommand*{\\result}[1]{\\ifcsname mongebench:\\detokenize{#1}\\endcsname\n  \
         \\csname mongebench:\\detokenize{#1}\\endcsname\n  \
         \\else\\PackageError{mongebench}{There is no result `\\detokenize{#1}'}{Its label is in no numbers.tex that has been read.}\\fi}%\n",
    );
    let key = report.key();
    for number in &report.numbers {
        let source = number_source(&number.text)
            .unwrap_or_default()
            .replace("{\\times}", "\\times");
        let value = if source.contains(['-', '^']) {
            format!("\\ensuremath{{{source}}}")
        } else {
            source
        };
        out += &format!(
            "\\expandafter\\gdef\\csname mongebench:\\detokenize{{{key}/{}}}\\endcsname{{{value}}}%\n",
            number.label
        );
    }
    out
}

fn main(floats: &Floats, column: Width) -> String {
    let expected = floats
        .all
        .iter()
        .map(|float| format!("\\expectlabel{{{}}}{{{}}}%\n", float.label, float.number));
    let expected = String::from_iter(expected);
    let options = if column.spanning().is_some() {
        "[twocolumn]"
    } else {
        ""
    };
    format!(
        "\\documentclass{options}{{article}}\n\
         \\usepackage{{booktabs,graphicx}}\n\
         \\input{{numbers}}\n\
         \\renewcommand{{\\topfraction}}{{0.9}}\n\
         \\renewcommand{{\\textfraction}}{{0.08}}\n\
         \\renewcommand{{\\floatpagefraction}}{{0.7}}\n\
         % Gives the first pass of `pdflatex main` its references.\n\
         \\newcommand*{{\\expectlabel}}[2]{{\\ifcsname r@#1\\endcsname\\else\\expandafter\\gdef\\csname r@#1\\endcsname{{{{#2}}{{}}{{}}{{}}{{}}}}\\fi}}\n\
         \\begin{{document}}\n{expected}\\input{{section}}\n\\end{{document}}\n"
    )
}
