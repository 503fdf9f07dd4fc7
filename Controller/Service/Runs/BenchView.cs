using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Light;
using RetinaHil.Models.Programs;

namespace RetinaHil.Controller.Service.Runs;

/// <summary>The bench as its file and the data sheets describe it.</summary>
/// <param name="Stimulator">Null on a bench of light alone.</param>
internal sealed record BenchView(
    string Name,
    bool Simulated,
    string? Array,
    ImmutableArray<ElectrodeRecord> Electrodes,
    StimulatorCapabilities? Stimulator,
    LightSourceRecord? Light,
    string LimitProfile,
    ImmutableArray<LimitRecord> Limits
)
{
    public static BenchView Of(Bench bench)
    {
        bool current = bench.Stimulator is not NoStimulator;
        return new(
            bench.Name,
            bench.IsSimulated,
            current ? bench.Array.Name : null,
            current ? [.. bench.Array.Electrodes.Select(ElectrodeRecord.Of)] : [],
            current ? bench.DataSheet : null,
            bench.Light is null ? null : LightStep.Describe(bench.Light(bench.Implant), bench.Implant),
            bench.Limits.Profile,
            LimitsReader.Describe(bench.Limits, current, light: bench.Light is not null)
        );
    }
}
