// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "binder/device.h"

#include <set>

/// What the host asks of `manager --containers` alone. No manager of Android's knows these codes.
/// The replies only ever grow at their ends, since either side may be the newer.
namespace condroid::binder {

inline constexpr std::uint32_t report_code = B_PACK_CHARS('_', 'C', 'R', 'P');
inline constexpr std::uint32_t list_page_code = B_PACK_CHARS('_', 'C', 'L', 'P');

struct ManagerReport {
    /// Of the host, and of containers whose files name no release.
    Dialect dialect;
    std::uint32_t names = 0;
    /// When the first of the managers that have handed this registry on started, in clock ticks.
    std::uint64_t registry_start_time = 0;
    /// The containers that had used an earlier registry, and whose init has not reacted to its
    /// loss.
    std::set<int> orphaned;

    void write(Parcel& reply) const;
};

/// Needs root. Returns nothing if the manager does not know the request, and so cannot hand over
/// either. Throws CallError if it does not answer.
std::optional<ManagerReport> read_report(Device& device, Timeout timeout);

/// Whether the manager of a device answers a request of root's with the request's own code, as
/// `manager --containers` does for what it supports. Throws Error if it does not answer in time.
bool manager_knows(const std::string& device, std::uint32_t code, const Parcel& request);

/// Lists every registered name in pages, so that the list may be larger than a transaction.
/// Returns nothing if the manager does not know the request. Throws CallError.
std::optional<std::vector<std::string>> list_in_pages(Device& device, Timeout timeout);

void write_dialect(Parcel& parcel, Dialect dialect);
/// Fails `data` if the release is not known.
Dialect read_dialect(Reader& data);

} // namespace condroid::binder
