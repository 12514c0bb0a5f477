// SPDX-License-Identifier: Apache-2.0
#include "tests/hardware/lib/clients.h"

#include <thread>

namespace condroid::test {
namespace {

using namespace binder;

constexpr const char* callback_descriptor = "android.hardware.gnss.IGnssCallback";

void read_report(std::uint32_t code, Reader& data, GnssReports& reports) {
    if (code == 1) {
        reports.capabilities = data.int32();
    } else if (code == 2) {
        reports.statuses.push_back(data.int32());
    } else if (code == 3) {
        int& used = reports.satellites.emplace_back();
        data.array(128, [&] {
            data.parcelable([&] {
                data.bytes(32);
                used += (data.word() & 4) != 0;
            });
        });
    } else if (code == 4) {
        data.parcelable([&] {
            Location& fix = reports.fixes.emplace_back(
                Location{data.word(), data.float64(), data.float64(), data.float64(),
                         data.float64(), data.float64(), data.float64()});
            data.bytes(24); // three more accuracies
            fix.milliseconds = data.int64();
            data.parcelable([&] { fix.since_boot = data.word() & 1 ? data.int64() : 0; });
        });
    } else if (code == 5) {
        data.int64();
        reports.sentences.push_back(data.string());
    }
}

} // namespace

GnssClient::GnssClient(BinderRef hal)
    : hal_(std::move(hal)),
      callback_(make_object(callback_descriptor, [shared = shared_](Call& call, Parcel& reply) {
          while (shared->hangs)
              std::this_thread::sleep_for(std::chrono::milliseconds(10));
          const std::lock_guard lock(shared->mutex);
          if (call.data.token(android_14, callback_descriptor))
              read_report(call.code, call.data, shared->reports);
          reply.no_exception();
          return call.data.status();
      })) {}

Request GnssClient::begin() const {
    Request request(hal_);
    request.parcel.token(android_14, "android.hardware.gnss.IGnss");
    return request;
}

Request GnssClient::set_callback_request() const {
    Request request = begin();
    request.parcel.binder(android_14.release, callback_, Stability::vintf);
    return request;
}

void GnssClient::navigate(std::chrono::milliseconds interval) {
    Parcel mode = begin().parcel;
    mode.parcelable([&] { mode.word(0).word(0).word(interval.count()).word(0).word(0).word(0); });
    for (const Exception outcome :
         {set_callback(), outcome_of(hal_->call(20, mode)), call(23), call(25), call(14)})
        if (outcome != Exception::none)
            throw std::runtime_error("cannot start the GPS: " + to_string(outcome));
}

GnssReports GnssClient::reports() const {
    const std::lock_guard lock(shared_->mutex);
    return shared_->reports;
}

GnssReports GnssClient::take_reports() {
    const std::lock_guard lock(shared_->mutex);
    return std::exchange(shared_->reports, {});
}

} // namespace condroid::test
