#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>

#include <merton76/greeks.hpp>

namespace merton76::detail {

inline constexpr std::size_t greek_count = 17;

/// The numbers of a GreekSet, in order, for loops over all of them.
template <class T, class Set = GreekSet<T>>
inline constexpr std::array<T Set::*, greek_count> greek_members{
    &Set::price,       &Set::error,      &Set::delta,       &Set::gamma,
    &Set::vega,        &Set::theta,      &Set::rho,         &Set::d_dividend_yield,
    &Set::d_mean_jump, &Set::d_jump_vol, &Set::d_jump_freq, &Set::vanna,
    &Set::charm,       &Set::speed,      &Set::colour,      &Set::zomma,
    &Set::vomma};

/// Calls visit(a's member, b's member) for each member of two GreekSets.
template <template <class> class Set, class A, class B, class Visit>
void for_each_greek(Set<A>& a, const Set<B>& b, const Visit& visit) {
    for (std::size_t i = 0; i < greek_count; ++i) {
        visit(a.*greek_members<A>[i], b.*greek_members<B>[i]);
    }
}

/// Which results to compute.
using Wanted = GreekSet<bool>;

inline Wanted wanted_by(const Outputs& outputs) {
    Wanted wanted;
    for_each_greek(wanted, outputs,
                   [](bool& flag, std::span<double> output) { flag = !output.empty(); });
    wanted.price |= !outputs.solver.empty();
    return wanted;
}

inline Wanted with_price(Wanted wanted = {}) {
    wanted.price = true;
    return wanted;
}

/// Whether anything is wanted but the price and its error.
inline bool has_sensitivities(const Wanted& wanted) {
    return std::any_of(greek_members<bool>.begin() + 2, greek_members<bool>.end(),
                       [&](bool Wanted::* greek) { return wanted.*greek; });
}

/// Copies one row's results to those outputs that were asked for.
inline void write_row(const Outputs& outputs, std::size_t row, Greeks greeks) {
    for_each_greek(greeks, outputs, [&](double value, std::span<double> output) {
        if (!output.empty()) output[row] = value;
    });
    if (!outputs.solver.empty()) outputs.solver[row] = greeks.solver;
}

}  // namespace merton76::detail
