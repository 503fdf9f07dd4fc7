using RetinaHil.Models.Light;
using RetinaHil.Models.Photovoltaics;
using RetinaHil.Safety.Limits;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Safety.Light;

/// <summary>
/// Light that has passed every rule: the only thing that a source accepts, and one that only <see cref="LightGate"/>
/// makes.
/// </summary>
public sealed class ApprovedLight
{
    internal ApprovedLight(LightProgram program, double headroom) => (Program, Headroom) = (program, headroom);

    public LightProgram Program { get; }

    /// <summary>How many times brighter it could be before it broke a limit.</summary>
    public double Headroom { get; }
}

/// <param name="Approved">Null if any rule is broken.</param>
public sealed record LightReview(ImmutableArray<Finding> Findings, ApprovedLight? Approved);

/// <summary>Reviews the light of one run in the order in which it will be shown, and remembers it: exposure adds up.</summary>
/// <param name="pixel">The circuit of a photovoltaic implant.</param>
public sealed class LightGate(SafetyLimits limits, bool hasImplant, PixelCircuit? pixel = null)
{
    /// <summary>What a finding names in place of an electrode.</summary>
    public const string Subject = "light";

    private readonly Dose dose = new();
    private readonly FlashCount flashes = new();
    private readonly PixelCharge? charge = pixel is null ? null : new(pixel);

    /// <param name="restAfter">The dark that is sure to follow it.</param>
    public LightReview Review(LightProgram program, TimeSpan restAfter, FlickerWaiver? waiver = null)
    {
        var (device, startUs, implanted) = (program.Device, dose.EndS * 1e6, hasImplant || charge is not null);
        if (device.WavelengthNm is not (>= RetinalExposure.ShortestNm and <= RetinalExposure.LongestNm))
        {
            throw new ArgumentException("There are no limits here for this wavelength.", nameof(program));
        }

        dose.Add(program);
        Finding?[] found =
        [
            LightRules.Calibration(device),
            LightRules.Peak(program, limits, implanted),
            .. program.LongestOnUs == 0
                ? []
                : new[]
                {
                    LightRules.Mean(dose, limits, implanted),
                    LightRules.Thermal(dose, device),
                    LightRules.RepeatedPulses(program, dose),
                    LightRules.Photochemical(dose, device),
                    LightRules.ChargeDensity(program, charge, startUs, limits),
                    LightRules.Seizure(program, flashes, startUs, limits),
                    LightRules.Flicker(program, limits) is var flicker
                    && waiver is not null
                    && flicker?.Status == FindingStatus.Broken
                        ? flicker with
                        {
                            Status = FindingStatus.Waived,
                        }
                        : flicker,
                },
        ];
        dose.Rest(restAfter);
        ImmutableArray<Finding> findings = [.. found.OfType<Finding>()];

        // A pixel's charge grows more slowly than the light, so taking it as proportional errs on the safe side.
        double closest = findings.Where(f => f.FollowsAmplitude || f.Rule == "charge-density").Max(f => f.ShareOfLimit);
        return new(
            findings,
            findings.Any(f => f.Status == FindingStatus.Broken) ? null : new ApprovedLight(program, 1 / closest)
        );
    }
}
