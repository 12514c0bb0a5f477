// SPDX-License-Identifier: Apache-2.0
#pragma once

#include <algorithm>
#include <chrono>
#include <numeric>
#include <string>
#include <vector>

namespace condroid::bench {

/// Readings of the clock: nanoseconds, which under QEMU's -icount are instructions.
class Samples {
public:
    explicit Samples(std::vector<double> values) : values_(std::move(values)) {
        std::sort(values_.begin(), values_.end());
    }

    double percentile(int percent) const {
        return values_.at((values_.size() - 1) * percent / 100);
    }
    double mean() const {
        return std::reduce(values_.begin(), values_.end()) / static_cast<double>(values_.size());
    }
    const std::vector<double>& values() const { return values_; }

private:
    std::vector<double> values_;
};

inline double now() {
    return static_cast<double>(std::chrono::steady_clock::now().time_since_epoch().count());
}

/// Times each of `count` runs, after a tenth as many to warm up.
template <typename Operation>
Samples sample(int count, Operation operation) {
    std::vector<double> values;
    values.reserve(count);
    for (int run = -count / 10 - 1; run < count; ++run) {
        const double start = now();
        operation();
        if (const double end = now(); run >= 0)
            values.push_back(end - start);
    }
    return Samples(std::move(values));
}

class Report {
public:
    explicit Report(bool icount) : icount_(icount) {}

    /// A cost, and how far it lies above that of the same work in `baseline`.
    void cost(const std::string& key, const std::string& label, const Samples& samples,
              const Samples* baseline = nullptr);
    /// One number, in the clock's unit unless another is given.
    void figure(const std::string& key, const std::string& label, double value,
                const std::string& unit = {});
    void skipped(const std::string& key, const std::string& why);

    std::string clock_unit() const { return icount_ ? "instructions" : "ns"; }

    void print_table() const;
    void print_json() const;

private:
    struct Line {
        std::string key;
        std::string label;
        std::string unit;
        std::vector<std::pair<std::string, double>> values; ///< none if skipped
    };

    bool icount_;
    std::vector<Line> lines_;
};

} // namespace condroid::bench
