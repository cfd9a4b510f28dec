#pragma once

#include <variant>

#include <merton76/local_vol_merton.hpp>
#include <merton76/model.hpp>
#include <merton76/piecewise_merton.hpp>

namespace merton76 {

/// Any of the models, each of which converts to it. Later releases may add to the list.
using AnyModel = std::variant<Merton, PiecewiseMerton, LocalVolMerton>;

}  // namespace merton76
