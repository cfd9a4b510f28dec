#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <type_traits>

#include <merton76/api.hpp>

namespace merton76 {

/// What priced a row. Which one is chosen may change from release to release.
enum class Solver : std::uint8_t {
    payoff,       ///< none was needed: the option has expired, or its barrier has settled it
    series,       ///< Merton's series
    fft,          ///< a Fourier transform of the European price
    integration,  ///< adaptive quadrature
    integral,     ///< the exercise boundary's integral equation
    fourier,      ///< Fourier time-stepping
    forward,      ///< the forward PIDE
    reflection,   ///< the method of images
    columns,      ///< finite differences, with many contracts in one march
    cnab,         ///< Crank-Nicolson and Adams-Bashforth: see CnabSolver
    elements,     ///< spectral elements
    recursion,  ///< an Asian or a lookback in one variable, by a Fourier transform for each fixing
    fixing_columns,  ///< the same by finite differences, with a column for each running sum or
                     ///< extreme
    variance,        ///< a variance swap: a formula, or under local vol finite differences
};

/// As it is spelled above.
[[nodiscard]] MERTON76_API std::string_view name_of(Solver solver);

/// A price V and its plain derivatives: per 1.0 of each argument, with t the calendar time that
/// passes, in years. A rate or a parameter moves in every period together, and as time passes every
/// date stays fixed in the calendar.
template <class T>
struct GreekSet {
    T price{};
    T error{};             ///< estimate of the price's absolute error, in money
    T delta{};             ///< ∂V/∂S
    T gamma{};             ///< ∂²V/∂S²
    T vega{};              ///< ∂V/∂σ
    T theta{};             ///< ∂V/∂t
    T rho{};               ///< ∂V/∂r
    T d_dividend_yield{};  ///< ∂V/∂q
    T d_mean_jump{};       ///< ∂V/∂m
    T d_jump_vol{};        ///< ∂V/∂δ, at fixed m
    T d_jump_freq{};       ///< ∂V/∂λ
    T vanna{};             ///< ∂²V/∂S∂σ
    T charm{};             ///< ∂²V/∂S∂t
    T speed{};             ///< ∂³V/∂S³
    T colour{};            ///< ∂³V/∂S²∂t
    T zomma{};             ///< ∂³V/∂S²∂σ
    T vomma{};             ///< ∂²V/∂σ²

    /// The solver that gave the price. In Outputs it is a span of them.
    std::conditional_t<std::is_same_v<T, std::span<double>>, std::span<Solver>, Solver> solver{};
};

using Greeks = GreekSet<double>;

/// Where a batch's results go. Each span has an entry for every row, or is empty: what is left
/// empty is not computed.
using Outputs = GreekSet<std::span<double>>;

}  // namespace merton76
