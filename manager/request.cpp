// SPDX-License-Identifier: Apache-2.0
#include "manager/request.h"

#include "base/utf16.h"

namespace condroid::manager {
namespace {

using namespace binder;

void skip_access_query(Reader& data) {
    const bool has_caller = data.parcelable([&] { data.string(); });
    if (!has_caller)
        data.fail(Status::unexpected_null);
    data.string();
    data.string();
}

} // namespace

Request Request::read(const Caller& caller, Method method, Reader& data) {
    const Release release = caller.dialect.release;
    const MethodRow& row = row_of(method);
    Request request{caller, method};
    if (row.first == Argument::opaque)
        skip_access_query(data);
    else if (row.first != Argument::none)
        request.name = is_legacy(release) ? to_utf8(data.unterminated_string16()) : data.string();

    for (unsigned index = 0; index < row.objects; ++index) {
        request.objects.at(index) = data.binder(release, index == 0 ? &request.stability : nullptr);
        if (!request.objects.at(index))
            data.fail(Status::unexpected_null);
    }
    // The last word is the priority, which Android 8 lacks.
    for (unsigned index = 0; index < row.words; ++index)
        request.words.at(index) =
            index < words_of(release, method) ? data.word() : dump_priority_default;
    return request;
}

} // namespace condroid::manager
