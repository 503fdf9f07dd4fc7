namespace RetinaHil.Firmware.Bridge.Drivers.Scopes;

/// <summary>What one acquisition is to cover.</summary>
/// <param name="Ranges">For each input, the magnitude in µA or V at the edge of the screen.</param>
/// <param name="TriggerUa">The shot is triggered when the current grows through this level, in its sign.</param>
/// <param name="BeforeUs">How much comes before the trigger.</param>
/// <param name="SampleUs">The coarsest sampling that would do.</param>
internal sealed record Shot(
    ImmutableDictionary<ScopeInput, double> Ranges,
    ScopeInput Trigger,
    double TriggerUa,
    double BeforeUs,
    double AfterUs,
    double SampleUs
);

/// <summary>One input's part of an acquisition, in µA or V.</summary>
/// <param name="StartUs">Of the first sample, from the trigger.</param>
/// <param name="Step">One code of the converter.</param>
/// <param name="Clipped">How many samples lie at the converter's limits.</param>
internal sealed record ScopeTrace(double[] Values, double StartUs, double SampleUs, double Step, int Clipped)
{
    public double EndUs => StartUs + Values.Length * SampleUs;

    public int IndexAt(double timeUs) => (int)Math.Clamp(Math.Round((timeUs - StartUs) / SampleUs), 0, Values.Length);
}
