#include "methods/pide/fourier/lattice_lanes.hpp"

namespace merton76::detail::fourier {

template <>
void transform_jump(Target, double mean, double deviation, Lattice lattice, ModesOut result) {
    constexpr double nothing = 9;  // deviation × u, beyond which it is below rounding
    const double half_variance = deviation * deviation / 2;
    for (int j = 0; j < lattice.count; j += lanes) {
        const Vec u = frequencies(lattice, j);
        const Complex s = s_at(u);
        set_mode(result, j,
                 deviation * u[0] < nothing ? exp(s * mean + s * s * half_variance) : Complex{});
    }
}

template <>
void evolve_modes(Target, Exponent exponent, Lattice lattice, ModesIn jump, ModesOut modes) {
    for (int j = 0; j < lattice.count; j += lanes) {
        Complex z = diffusion_exponent(exponent, frequencies(lattice, j));
        if (exponent.jumps > 0) z = z + mode_at(jump, j) * exponent.jumps;
        set_mode(modes, j, mode_at(modes, j) * exp(z));
    }
}

template <>
void add_line(Target, double cash, double asset, double x, Lattice lattice, ModesOut modes) {
    const Vec size = exp(splat(-x / 2));
    for (int j = 0; j < lattice.count; j += lanes) {
        const Vec u = frequencies(lattice, j);
        const Complex line = line_transform(cash, asset, u, size / (u * u + 0.25));
        set_mode(modes, j, mode_at(modes, j) + line * cis(-x * u));
    }
}

template <>
void add_puts(Target, Lattice lattice, ModesIn strikes, ModesOut modes) {
    for (int j = 0; j < lattice.count; j += lanes) {
        const Vec u = frequencies(lattice, j);
        set_mode(modes, j, mode_at(modes, j) - mode_at(strikes, j) * (1 / (u * u + 0.25)));
    }
}

// Both sums step e^(iux) from one frequency to the next. Several registers of points are in flight,
// so that no multiplication waits for the last.
constexpr int point_registers = lanes < 4 ? 4 : point_group / lanes;

template <>
void sum_modes(Target, Lattice lattice, ModesIn modes, const double* x, int count, double* values) {
    // Where the points fill too few registers, even and odd modes are summed side by side.
    constexpr int strands = point_registers < 4 ? 2 : 1;
    for (int i = 0; i < count; i += point_registers * lanes) {
        Complex half_turns[point_registers];
        Complex turns[point_registers];
        Complex sums[point_registers][strands]{};
        for (int r = 0; r < point_registers; ++r) {
            turns[r] = half_turns[r] = cis(lattice.step / 2 * load(x + i + r * lanes));
            for (int s = 0; s < strands; ++s) turns[r] = turns[r] * turns[r];
        }
        for (int j = lattice.count - strands; j >= 0; j -= strands) {
            for (int r = 0; r < point_registers; ++r) {
                for (int s = 0; s < strands; ++s) {
                    const auto [re, im] = sums[r][s];
                    sums[r][s] = {modes.real[j + s] + re * turns[r].re - im * turns[r].im,
                                  modes.imaginary[j + s] + re * turns[r].im + im * turns[r].re};
                }
            }
        }
        for (int r = 0; r < point_registers; ++r) {
            Complex sum = sums[r][0];
            if constexpr (strands == 2) sum = sum + sums[r][1] * (half_turns[r] * half_turns[r]);
            const Vec size = lattice.step * std::numbers::inv_pi * exp(load(x + i + r * lanes) / 2);
            store(values + i + r * lanes, size * (sum * half_turns[r]).re);
        }
    }
}

template <>
void add_masses(Target, const double* x, const double* masses, int count, Lattice lattice,
                ModesOut modes) {
    for (int i = 0; i < count; i += point_registers * lanes) {
        Complex terms[point_registers];
        Complex turns[point_registers];
        for (int r = 0; r < point_registers; ++r) {
            const Vec point = load(x + i + r * lanes);
            const Complex half_turn = cis(-lattice.step / 2 * point);
            turns[r] = half_turn * half_turn;
            terms[r] = half_turn * (load(masses + i + r * lanes) * exp(-point / 2));
        }
        for (int j = 0; j < lattice.count; j += lanes) {
            Vec real[lanes]{};
            Vec imaginary[lanes]{};
            for (int lane = 0; lane < lanes; ++lane) {
                for (int r = 0; r < point_registers; ++r) {
                    real[lane] += terms[r].re;
                    imaginary[lane] += terms[r].im;
                    terms[r] = terms[r] * turns[r];
                }
            }
            set_mode(modes, j,
                     mode_at(modes, j) + Complex{sums_of_lanes(real), sums_of_lanes(imaginary)});
        }
    }
}

}  // namespace merton76::detail::fourier
