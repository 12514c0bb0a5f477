// SPDX-License-Identifier: Apache-2.0
#pragma once

#include "manager/request.h"

/// The state of a manager as a stream of records, in which it is sent to the manager's successor.
///
/// The successor may be of another version. A record has a size, so fields that are added at its
/// end are skipped by a reader that does not know them. A reader refuses a kind that it does not
/// know, since it would lose that state.
namespace condroid::manager {

/// The numbers never change.
enum class RecordKind : std::uint32_t {
    service = 1,
    watch = 2,
    client_callback = 3,
    registry_identity = 4,
    orphaned_container = 5,
};

/// Gathers records into parcels of at most 12 KiB.
class RecordWriter {
public:
    using Send = std::function<void(const binder::Parcel&)>;

    explicit RecordWriter(Send send) : send_(std::move(send)) {}

    /// `write_fields(parcel)` may write up to 4 KiB.
    template <typename Function>
    void write(RecordKind kind, Function write_fields) {
        parcel_.word(static_cast<std::uint32_t>(kind)).parcelable([&] { write_fields(parcel_); });
        if (parcel_.size() >= full_size)
            flush();
    }
    void flush();

private:
    /// Leaves room for one more record, and for the offsets.
    static constexpr std::size_t full_size = 6 << 10;

    Send send_;
    binder::Parcel parcel_;
};

/// The fields of one record.
class Fields : public binder::Reader {
public:
    using Read = std::function<bool(RecordKind, Fields&)>;

    /// Whether the record goes on. That of an earlier version ends before the fields added since.
    bool has_more() const noexcept { return remaining() > after_; }

private:
    friend void read_records(const binder::Reader&, const Read&);
    explicit Fields(const binder::Reader& data) : Reader(data) {}

    /// The bytes of the parcel that follow this record.
    std::size_t after_ = 0;
};

/// Calls `read_fields` for each record of a parcel. It returns false for a kind that it does not
/// know. Throws Error for that, and for a malformed record.
void read_records(const binder::Reader& parcel, const Fields::Read& read_fields);

void write_caller(binder::Parcel& parcel, const Caller& caller);
Caller read_caller(binder::Reader& data);

} // namespace condroid::manager
