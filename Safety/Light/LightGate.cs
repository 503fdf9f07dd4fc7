using RetinaHil.Models.Light;
using RetinaHil.Models.Photovoltaics;
using RetinaHil.Safety.Exposure;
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

    /// <summary>The compiled light that passed.</summary>
    public LightProgram Program { get; }

    /// <summary>How many times brighter it could be before it broke a limit.</summary>
    public double Headroom { get; }
}

/// <summary>Safety's answer on one program of light.</summary>
/// <param name="Findings">Every rule that applied, kept or broken.</param>
/// <param name="Approved">Null if any rule is broken.</param>
public sealed record LightReview(ImmutableArray<Finding> Findings, ApprovedLight? Approved);

/// <summary>Reviews the light of one run in the order in which it will be shown, and remembers it: exposure adds up.</summary>
/// <param name="limits">The limits of the bench.</param>
/// <param name="hasImplant">True if an implant lies in the light, so that the limits for an implant hold as well.</param>
/// <param name="pixel">The circuit of a photovoltaic implant, whose charge is then limited too. Null if there is none.</param>
public sealed class LightGate(SafetyLimits limits, bool hasImplant, PixelCircuit? pixel = null)
{
    /// <summary>What a finding names in place of an electrode.</summary>
    public const string Subject = LightRule.Subject;

    private LightHistory? history;
    private MirrorBox lit = MirrorBox.None;

    /// <summary>The least dark between two runs. After it, no earlier flash shares a second with a new one.</summary>
    public static TimeSpan DarkBetweenRuns => TimeSpan.FromSeconds(1);

    /// <summary>How long light goes on counting towards the thermal and photochemical limits.</summary>
    public static TimeSpan Memory => TimeSpan.FromSeconds(RetinalExposure.SettledS);

    /// <summary>
    /// The light of earlier runs, oldest first. At least <see cref="DarkBetweenRuns"/> must follow the last of it.
    /// </summary>
    public ImmutableArray<LightExposure> Earlier
    {
        get;
        init =>
            field =
                value is [.., var last] && last.DarkAfter < DarkBetweenRuns
                    ? throw new ArgumentException("The light of the last run has not been off for long enough.", nameof(value))
                    : value;
    } = [];

    /// <summary>
    /// Set this only on the operator's word that nothing but a power meter is in the beam. The source then needs no calibration,
    /// and is held to the peak irradiance and the flash rate alone.
    /// </summary>
    public bool OnlyMeterInBeam { get; init; }

    /// <summary>
    /// Applies every rule for light, with all the light that this gate has reviewed before. The program then counts towards later
    /// reviews, even if it is refused.
    /// </summary>
    /// <param name="restAfter">The time of dark that is sure to follow it.</param>
    /// <param name="waiver">Lets pulsed light run below the flicker floor. Null for no waiver.</param>
    /// <exception cref="ArgumentException">The wavelength is outside 400 to 1050 nm.</exception>
    public LightReview Review(LightProgram program, TimeSpan restAfter, FlickerWaiver? waiver = null)
    {
        if (program.Device.WavelengthNm is not (>= RetinalExposure.ShortestNm and <= RetinalExposure.LongestNm))
        {
            throw new ArgumentException("There are no limits here for this wavelength.", nameof(program));
        }

        history ??= Recall(program.Device.WavelengthNm);
        lit = lit.With(program.Box);
        history.Add(LightExposure.Of(program, lit) with { DarkAfter = restAfter });

        var light = new LightCase(program, history, hasImplant || pixel is not null);
        var findings = ImmutableArray.CreateBuilder<Finding>();
        double closest = 0;
        foreach (var rule in SafetyRule.All.OfType<LightRule>().Where(rule => program.LongestOnUs > 0 || rule.AppliesToBlanks))
        {
            if ((rule.AppliesToMeter || !OnlyMeterInBeam) && rule.Check(light, limits) is { } finding)
            {
                findings.Add(rule.Waive(finding, waiver));
                closest = rule.Monitoring.Exemption is null ? Math.Max(closest, finding.ShareOfLimit) : closest;
            }
        }

        bool broken = findings.Any(finding => finding.Status == FindingStatus.Broken);
        return new(findings.ToImmutable(), broken ? null : new ApprovedLight(program, 1 / closest));
    }

    private LightHistory Recall(double wavelengthNm)
    {
        var recalled = new LightHistory(wavelengthNm, pixel);
        foreach (var light in Earlier)
        {
            recalled.Add(light);
        }

        return recalled;
    }
}
