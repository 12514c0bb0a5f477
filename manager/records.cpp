// SPDX-License-Identifier: Apache-2.0
#include "manager/records.h"

#include "binder/manager_control.h"

#include <fmt/core.h>

namespace condroid::manager {

using namespace binder;

void RecordWriter::flush() {
    if (parcel_.size() > 0)
        send_(parcel_);
    parcel_.clear();
}

void read_records(const Reader& parcel, const Fields::Read& read_fields) {
    for (Fields data(parcel); data.remaining() > 0;) {
        const std::uint32_t kind = data.word();
        Reader skipped = data;
        skipped.parcelable([] {});
        data.after_ = skipped.remaining();
        bool known = false;
        data.parcelable([&] { known = read_fields(static_cast<RecordKind>(kind), data); });
        if (!known || !data.ok())
            throw Error(
                fmt::format("the running manager has state that this version cannot read (kind {})",
                            kind),
                "replace it with its own version of condroid-bpf, or a newer one");
    }
}

void write_caller(Parcel& parcel, const Caller& caller) {
    write_dialect(parcel, caller.dialect);
    parcel.int32(caller.pid).word(caller.uid).int32(caller.container).int32(caller.own_pid);
}

Caller read_caller(Reader& data) {
    return {read_dialect(data), data.int32(), data.word(), data.int32(), data.int32()};
}

} // namespace condroid::manager
