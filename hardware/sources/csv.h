// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "base/text_file.h"

#include <optional>

/// Tables as spreadsheets write them.
namespace condroid::hardware {

class CsvReader {
public:
    /// Cells are separated by `separator`, and may be in double quotes. The file must outlive this.
    CsvReader(const TextFile& file, char separator);

    /// The cells of the next row, without outer blanks, or nothing at the end. Empty rows and those
    /// that begin with "# " are skipped. Throws Error with the line.
    std::optional<std::vector<std::string>> next_row();
    /// Where the row begins that next_row() has returned.
    const FileLine& where() const { return where_; }

private:
    std::string next_cell();
    std::string quoted_text();

    std::string_view rest_;
    char separator_;
    FileLine where_;
    std::size_t line_ = 1;
};

/// The decimal mark that a number shows. 1.5, 0,125 and 1,000.5 show one, and 1,000 does not.
std::optional<char> decimal_mark_of(std::string_view cell);
/// Reads a number whose thousands may be grouped by the other mark, by blanks or by apostrophes.
std::optional<double> parse_cell(std::string_view cell, char decimal_mark);

} // namespace condroid::hardware
