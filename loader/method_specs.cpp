// SPDX-License-Identifier: Apache-2.0
#include "loader/method_specs.h"

namespace condroid {
namespace {

using binder::Argument;
using binder::Method;
using binder::Release;

condroid_rule rule_of(const binder::MethodRow& row) {
    switch (row.first) {
    case Argument::owned_name:
        return CONDROID_RULE_OWN;
    case Argument::sought_name:
        return CONDROID_RULE_LOOKUP;
    case Argument::manifest_name:
        return row.method == Method::get_declared_instances ? CONDROID_RULE_INSTANCES
               : row.method == Method::get_updatable_names  ? CONDROID_RULE_UPDATABLE
                                                            : CONDROID_RULE_MANIFEST;
    case Argument::opaque:
        return CONDROID_RULE_OPAQUE;
    case Argument::none:
        break;
    }
    switch (row.method) {
    case Method::legacy_list:
        return CONDROID_RULE_LIST_ONE;
    case Method::list_services:
        return CONDROID_RULE_LIST;
    case Method::get_service_debug_info:
        return CONDROID_RULE_DEBUG_INFO;
    default:
        return CONDROID_RULE_REFUSE;
    }
}

} // namespace

condroid_protocol method_specs_of(Release release) {
    const binder::ReleaseRow& traits = row_of(release);
    condroid_protocol protocol{};
    protocol.token_words = traits.token_words;
    protocol.object_size = sizeof(flat_binder_object) + (traits.stability_word ? 4 : 0);

    // Detection cannot always tell Android 8 from 9, so each accepts the requests of both.
    const bool ambiguous = release <= Release::v9;
    for (const binder::MethodRow& row : binder::methods) {
        if (const auto code = code_of(release, row.method)) {
            condroid_method_spec& spec = protocol.shapes[*code];
            spec.rule = rule_of(row);
            spec.method = static_cast<__u8>(row.method);
            spec.starts = row.method == Method::get_service || row.method == Method::get_service2;
            spec.objects = row.objects;
            spec.min_words = words_of(ambiguous ? Release::v8 : release, row.method);
            spec.max_words = words_of(ambiguous ? Release::v9 : release, row.method);
        }
    }
    return protocol;
}

} // namespace condroid
