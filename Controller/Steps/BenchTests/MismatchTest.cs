using RetinaHil.Controller.Input;
using RetinaHil.Models.Fits;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>The anodic phase against the cathodic one, in amplitude and in charge, and the direct current that results.</summary>
internal sealed class MismatchTest(TestSettings settings) : ChannelTest(settings)
{
    private readonly Spec amplitude = settings.Limit(Spec.Percent("amplitude_mismatch", 2)),
        imbalance = settings.Limit(Spec.Percent("charge_imbalance", 2)),
        direct = settings.Limit(new Spec("net_dc", Dimension.Current, "uA", LimitDirection.EitherWay).Within(0.1));

    protected override void Measure(TestRun run, string electrode)
    {
        var played = Play(run, electrode);
        var ratio =
            played.LevelUa(0) is { } cathodic && cathodic.Value > cathodic.Doubt ? played.LevelUa(1)?.Over(cathodic) : null;
        run.Add(amplitude, electrode, ratio?.Times(100).Minus(100));
        run.Add(imbalance, electrode, played.Mean(pulse => pulse.ImbalancePercent));
        run.Add(direct, electrode, played.Mean(pulse => pulse.NetChargeNc)?.Times(TrainTiming.FrequencyHz / 1000));
    }
}
