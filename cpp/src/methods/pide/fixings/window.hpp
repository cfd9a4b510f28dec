#pragma once

#include <complex>
#include <limits>
#include <vector>

#include "core/log_return.hpp"
#include "numerics/fft.hpp"
#include "numerics/isa.hpp"

namespace merton76::detail::fixings {

/// Σ mass·(1 − e^(z − x))⁺ as a function of x, from the Fourier series of the masses of z.
class Puts {
  public:
    Puts() = default;
    Puts(const ComplexArray& spectrum, Interval window);

    [[nodiscard]] double at(double x) const;

  private:
    Interval window_;
    double mass_ = 0;
    double of_cash_ = 0;  // what each series gives at the window's foot
    double of_shares_ = 0;
    std::vector<std::complex<double>> terms_;  // from the highest frequency down
};

/// What is added to z, in plain data for the kernel.
struct Step {
    double variance;
    double drift;
    const Jumps* jumps;
    int laws;
    double scale;
    double damping;           ///< of a filter e^(−damping·(ω/ω_max)⁸)
    double edge_damping = 0;  ///< of one with the sixteenth power
    bool undoes_splines = false;
};

/// The law of a variable z, as masses on an even, periodic grid. It starts as a mass of 1 at 0.
class Window {
  public:
    /// It covers `range`, with a node at 0. `size` is a quick_fft_size().
    Window(Interval range, int size);

    /// e^z becomes 1 − share + share·e^z. Each mass is spread on B-splines where it lands, which
    /// keeps its first eight moments however narrow the law is.
    void average(double share);

    /// z becomes min(z, 0). Node 0 gets what brings Σ mass to 1, or with `is_tilted` Σ mass·e^z.
    void cut(bool is_tilted);

    /// For the calls of cut() and move() that follow. The step is this log return plus `shift`, and
    /// multiplies the masses by `growth`.
    void use_after_cuts(const LogReturn& law, double shift, double growth);

    /// For the calls of average() and move() that follow. On the last, `deviation` is that of z.
    void use_after_averages(const LogReturn& law,
                            double deviation = std::numeric_limits<double>::infinity());

    /// Adds the step to z.
    void move();

    /// The same, for the last time.
    [[nodiscard]] Puts last_move();

    /// Σ mass·e^z, just after a cut.
    [[nodiscard]] double mean() const;

    [[nodiscard]] double top() const { return (size_ - origin_) * cell_; }

  private:
    [[nodiscard]] Step step_of(const LogReturn& law, double deviation) const;
    void use(const Step& step);
    void transform();

    int size_;
    double cell_;
    int origin_;         // the node at 0
    double offset_ = 0;  // in cells: the part of the step's drift that average() takes
    RealFft fft_;
    RealArray masses_;
    RealArray growths_;  // e^z − 1
    RealArray scratch_;
    ComplexArray spectrum_;
    ComplexArray transfer_;
};

/// scale·E[e^(−iωX)] at ω = 2πk/(size·cell), for k up to size/2. Real and imaginary parts come in
/// turn.
template <class Isa>
void fill_transfer(Isa, const Step& step, int size, double cell, double* transfer);

/// Each complex number of `spectrum` times that of `transfer`.
template <class Isa>
void multiply_spectra(Isa, const double* transfer, double* spectrum, int count);

/// origin + ln(1 + share·growths[i])/cell, within [0, size).
template <class Isa>
void find_landings(Isa, const double* growths, double share, double origin, double cell, int size,
                   double* positions);

/// Σ masses[i]·(1 + tilt·growths[i]), for a padded count.
template <class Isa>
double total_mass(Isa, const double* masses, const double* growths, double tilt, int count);

}  // namespace merton76::detail::fixings
