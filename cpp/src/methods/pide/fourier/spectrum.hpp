#pragma once

#include <cmath>
#include <numbers>
#include <utility>

#include "core/coefficients.hpp"
#include "core/payoff.hpp"
#include "numerics/aligned.hpp"
#include "numerics/isa.hpp"

/// Fourier time-stepping: the PIDE solved for the transform of the value. There a span in which
/// nobody exercises is one multiplication, and early exercise is a source below its boundary.
namespace merton76::detail::fourier {

/// Complex numbers, one for each frequency, as a kernel sees them.
template <class Real>
struct ModesOf {
    Real* real;
    Real* imaginary;
};
using ModesIn = ModesOf<const double>;
using ModesOut = ModesOf<double>;

/// Their storage. Sizes are multiples of `padding`.
struct Modes {
    RealArray real;
    RealArray imaginary;

    [[nodiscard]] int size() const { return static_cast<int>(real.size()); }
    void resize(int count) {
        real.resize(static_cast<std::size_t>(count));
        imaginary.resize(real.size());
    }
    [[nodiscard]] ModesIn in() const { return {real.data(), imaginary.data()}; }
    [[nodiscard]] ModesOut out() { return {real.data(), imaginary.data()}; }
};

/// The points s = 1/2 + i(j + 1/2)·step, for j < count.
struct Lattice {
    double step;
    int count;
};

/// What the PIDE does to the transform at s over some time, with no exercise: it multiplies it by
/// exp(variance·s(s − 1)/2 + drift·s − decay + jumps·E[e^(s·jump)]).
struct Exponent {
    double variance = 0;
    double drift = 0;
    double decay = 0;
    double jumps = 0;

    static Exponent over(double time, const Coefficients& of_z) {
        const auto& [model, rates] = of_z;
        return {model.sigma * model.sigma * time, of_z.growth() * time,
                (rates.rate + model.jump_freq) * time, model.jump_freq * time};
    }
};

/// v at one time, as V(s) = ∫ (v(x) − A) e^(−s(x − origin)) dx, where A − Bz is v deep in the
/// money.
///
/// The midpoint rule on the lattice adds aliased images of v at x ± period, x ± 2·period, …. They
/// lie in the far field, so they sum in closed form:
///
///     v(x) = A − (A + Bz)/(e^(period/2) + 1) + 2/period · Re Σ V(s) e^(s(x − origin)).
struct Spectrum {
    explicit Spectrum(double length) : period{length}, images{1 / (std::exp(length / 2) + 1)} {}

    double period;
    double images;
    double origin = 0;
    Line far_field = Payoff::line;  ///< A and B. Its cap is not used
    Modes modes;

    [[nodiscard]] Lattice lattice() const { return {2 * std::numbers::pi / period, modes.size()}; }

    /// Multiplies the modes by e^exponent. `jump` is read only if the exponent has jumps.
    void evolve(const Exponent& exponent, ModesIn jump = {});

    /// Goes back over a time in which nobody exercises.
    void hold(double time, const Coefficients& of_z, ModesIn jump);

    void move_origin(double x) { evolve({.drift = x - std::exchange(origin, x)}); }

    /// The part of v that is not in the sum.
    [[nodiscard]] Line base() const {
        return {far_field.intercept * (1 - images), far_field.slope * images, 0};
    }
};

/// E[e^(s·jump)] for a normal jump.
template <class Isa>
void transform_jump(Isa, double mean, double deviation, Lattice lattice, ModesOut result);

template <class Isa>
void evolve_modes(Isa, Exponent exponent, Lattice lattice, ModesIn jump, ModesOut modes);

/// Adds (cash/s + asset/(s − 1)) e^(−sx): the transform of a line that stops at x.
template <class Isa>
void add_line(Isa, double cash, double asset, double x, Lattice lattice, ModesOut modes);

/// Adds puts, given the transform of their strikes in x, each weighted by its value at z = 0.
template <class Isa>
void add_puts(Isa, Lattice lattice, ModesIn strikes, ModesOut modes);

/// Points are taken in groups of this many, so arrays of them are padded to it.
inline constexpr int point_group = 16;

constexpr int padded_points(std::size_t count) {
    return (static_cast<int>(count) + point_group - 1) / point_group * point_group;
}

/// values[i] = 2/period · Re Σ modes(s) e^(s·x[i])
template <class Isa>
void sum_modes(Isa, Lattice lattice, ModesIn modes, const double* x, int count, double* values);

/// Adds Σ masses[i] e^(−s·x[i]) to each mode.
template <class Isa>
void add_masses(Isa, const double* x, const double* masses, int count, Lattice lattice,
                ModesOut modes);

}  // namespace merton76::detail::fourier
