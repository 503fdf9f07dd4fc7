using System.Runtime.CompilerServices;

namespace RetinaHil.Models.Photovoltaics;

/// <summary>Integrates a <see cref="PixelCircuit"/>, with its constants worked out once for a whole array.</summary>
internal sealed class PixelStepper
{
    /// <summary>At 37 °C.</summary>
    private const double ThermalV = 0.02673;

    private readonly double slopeV,
        perSlope,
        access,
        shunt,
        both,
        perBoth,
        saturationUa,
        offset,
        perNf;

    public PixelStepper(PixelCircuit pixel)
    {
        slopeV = pixel.Diodes * pixel.Ideality * ThermalV;
        (access, shunt) = (1 / pixel.AccessMohm, 1 / pixel.ShuntMohm ?? 0);
        (both, saturationUa) = (access + shunt, pixel.SaturationUa);
        (perSlope, perBoth, perNf) = (1 / slopeV, 1 / both, 1 / pixel.CapacitanceNf);
        offset = Math.Log(saturationUa / (both * slopeV));
    }

    /// <summary>
    /// Runge-Kutta, in steps of at most a third of the present time constant and two e-folds of the diodes' current.
    /// </summary>
    public double Advance(double volts, double photocurrentUa, double milliseconds)
    {
        double source = photocurrentUa + saturationUa;
        for (double left = milliseconds * perNf; left > 0;)
        {
            double k1 = Current(source, volts, out double w),
                inner = shunt + both * w,
                conductance = access * inner / (access + inner);
            if (Math.Abs(k1) < 1e-9 * conductance)
            {
                break;
            }

            double step = Math.Min(left, Math.Min(0.33 / conductance, 2 * slopeV / Math.Abs(k1)));
            double k2 = Current(source, volts + step / 2 * k1, out _);

            // Where the current hardly changes, the midpoint is enough.
            if (Math.Abs(k2 - k1) < 0.02 * Math.Abs(k1))
            {
                volts += step * k2;
            }
            else
            {
                double k3 = Current(source, volts + step / 2 * k2, out _);
                volts += step / 6 * (k1 + 2 * k2 + 2 * k3 + Current(source, volts + step * k3, out _));
            }

            left -= step;
        }

        return volts;
    }

    /// <summary>
    /// Into the tissue. The diodes pull the voltage that the resistors alone would give down by w slopes, where w + ln w
    /// = x.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Current(double source, double volts, out double w)
    {
        double linear = (source + volts * access) * perBoth,
            x = offset + linear * perSlope;
        if (x < -16)
        {
            w = 0;
        }
        else if (x < 1)
        {
            double exp = Math.Exp(x);
            w = x < -5 ? exp - exp * exp : exp / (1 + exp);
        }
        else
        {
            w = x - Math.Log(x);
        }

        for (int i = 0; x >= -5 && i < (x < -1 ? 1 : 3); i++)
        {
            w *= (1 + x - Math.Log(w)) / (1 + w);
        }

        return (linear - slopeV * w - volts) * access;
    }
}
