// SPDX-License-Identifier: Apache-2.0
#include "loader/missed_lookups.h"

#include "bpf/condroid.h"
#include "loader/programs.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <chrono>
#include <fcntl.h>

namespace condroid {

MissedLookups::MissedLookups(Sink sink)
    : sink_(std::move(sink)), ring_(nullptr, ring_buffer__free) {}

void MissedLookups::follow(int map) {
    bpf_map_info info{};
    __u32 size = sizeof info;
    if (map < 0 || bpf_obj_get_info_by_fd(map, &info, &size) < 0)
        info.id = 0;
    if (info.id == id_)
        return;
    ring_.reset();
    map_.reset();
    id_ = 0;
    if (info.id == 0)
        return;

    Fd own(::fcntl(map, F_DUPFD_CLOEXEC, 0));
    ring_.reset(ring_buffer__new(own.get(), deliver, this, nullptr));
    if (!ring_)
        throw libbpf_error("read the lookups that start lazy services");
    map_ = std::move(own);
    id_ = info.id;
}

void MissedLookups::drain() {
    if (ring_)
        ring_buffer__consume(ring_.get());
}

int MissedLookups::deliver(void* self, void* record, std::size_t size) {
    using namespace std::chrono;
    const auto& miss = *static_cast<const condroid_miss*>(record);
    const __u32 asker = size < sizeof miss ? miss.owner : miss.asker;
    if (steady_clock::now().time_since_epoch() - nanoseconds(miss.time) < seconds(5))
        static_cast<MissedLookups*>(self)->sink_(
            static_cast<int>(asker), static_cast<int>(miss.owner), {miss.name.bytes, miss.length});
    return 0;
}

} // namespace condroid
