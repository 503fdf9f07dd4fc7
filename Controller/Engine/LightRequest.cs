using RetinaHil.Controller.Benches.Light;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Light;
using RetinaHil.Models.Photovoltaics;

namespace RetinaHil.Controller.Engine;

/// <summary>A step's light, with the source and the implant that it is for.</summary>
/// <param name="Description">Of its pattern.</param>
/// <param name="Images">The files that its pattern comes from.</param>
internal sealed record LightRequest(
    LightStimulus Stimulus,
    string Description,
    ImmutableArray<ImageRecord> Images,
    LightSetup Setup,
    Implant? Implant
)
{
    /// <summary>True on the operator's word, which no protocol file can give. All the light of a run has the same.</summary>
    public bool OnlyMeterInBeam { get; init; }
}
