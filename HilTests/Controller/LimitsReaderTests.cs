using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Input;
using RetinaHil.Safety.Limits;
using RetinaHil.Safety.Rules;

namespace RetinaHil.HilTests.Controller;

public class LimitsReaderTests
{
    [Fact]
    public void Every_limit_is_read_in_its_own_unit_and_comes_back_from_a_record() =>
        Assert.All(LimitKey.All, key =>
        {
            double value = key.Range?.Most ?? 7;
            var limits = Read(FormattableString.Invariant($"{key.Name}: {value} {(key.Unit == "k" ? "" : key.Unit)}"));
            var stored = LimitsReader.Describe(limits, current: !key.IsForLight, light: key.IsForLight);
            Assert.Equal([(value, key.Unit)], stored.Where(one => one.Name == key.Name).Select(one => (one.Value, one.Unit)));

            var loose = key.Set(limits, new(key.IsFloor ? value - 1 : value + 1, "test"));
            Assert.Equal(limits, LimitsReader.Stricter(loose, stored));
        });

    [Theory]
    [InlineData("max_net_dc", "0.07 uA", 70)]
    [InlineData("max_net_dc", "300 pA", 0.3)]
    [InlineData("max_total_charge", "50 mC", 50_000)]
    [InlineData("max_total_charge", "1.1 nC", 0.0011)]
    [InlineData("max_current", "0.07 mA", 70)]
    [InlineData("max_shannon_k", "-1", -1)]
    [InlineData("cff", "0 Hz", 0)]
    public void Another_unit_gives_exactly_the_same_figure(string name, string text, double expected) =>
        Assert.Equal(expected, LimitKey.Named(name).Get(Read($"{name}: {text}"))!.Value);

    [Theory]
    [InlineData("max_duty: 0 %", "must be above zero")]
    [InlineData("cff: -1 Hz", "must not be negative")]
    [InlineData("max_shannon_k: 101", "must be from -100 to 100")]
    [InlineData("max_total_charge: 5 uA", "a charge is needed, such as 2 nC")]
    public void A_figure_outside_its_range_or_in_a_wrong_unit_is_refused(string text, string ending) =>
        Assert.EndsWith(ending, Assert.Throws<InputException>(() => Read(text)).Cause);

    private static SafetyLimits Read(string yaml) => LimitsReader.Set(YamlLoader.Load(new TextFile("bench.yaml", yaml)));
}
