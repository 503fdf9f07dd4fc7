using System.Reflection;
using RetinaHil.HilTests.Support;
using RetinaHil.Safety.Limits;
using RetinaHil.Safety.Rules;

namespace RetinaHil.HilTests.Safety;

public class LimitKeyTests
{
    /// <summary>As records store them, in their order. A later limit needs no row here.</summary>
    private static readonly (string Name, string Unit, string? Property, string Traits)[] Released =
    [
        ("max_current", "uA", "CurrentUa", ""),
        ("max_summed_current", "uA", "SummedCurrentUa", ""),
        ("max_charge_density", "mC/cm2", "ChargeDensityMcPerCm2", ""),
        ("max_shannon_k", "k", "ShannonK", "(-100, 100)"),
        ("max_charge_per_phase", "nC", "MicroelectrodeChargeNc", ""),
        ("microelectrode_diameter", "um", "MicroelectrodeDiameterUm", "floor"),
        ("max_net_dc", "nA", "NetDcNa", ""),
        ("max_voltage", "V", "VoltageV", ""),
        ("max_duty", "%", null, ""),
        ("max_total_charge", "uC", null, "total"),
        ("max_total_pulses", "", null, "total"),
        ("cff", "Hz", "CffHz", "floor"),
        ("trip_imbalance", "%", "TripImbalancePercent", ""),
        ("trip_residual_voltage", "V", "TripResidualV", ""),
        ("max_irradiance", "mW/mm2", "IrradianceMwMm2", "light"),
        ("max_mean_irradiance", "mW/mm2", "MeanIrradianceMwMm2", "light"),
        ("max_implant_irradiance", "mW/mm2", "ImplantIrradianceMwMm2", "light"),
        ("max_implant_mean_irradiance", "mW/mm2", "ImplantMeanIrradianceMwMm2", "light"),
        ("max_pixel_charge_density", "mC/cm2", "PixelChargeDensityMcPerCm2", "light"),
        ("max_flash_rate", "Hz", "FlashesPerSecond", "light"),
    ];

    private static Limit Seven => new(7, "the lab");

    /// <summary>No rule has a default yet, and only Safety can declare a limit, so this one is made by reflection.</summary>
    [Fact]
    public void A_rules_default_holds_until_a_lab_sets_its_own()
    {
        var (byDefault, own) = (new Limit(30, "a paper"), new Limit(20, "the lab"));
        object[] declared = [SafetyRule.All[0], "max_example", "nC", byDefault];
        var key = (LimitKey)
            Activator.CreateInstance(typeof(LimitKey), BindingFlags.Instance | BindingFlags.NonPublic, null, declared, null)!;
        Assert.Equal((byDefault, ""), (key.Get(LimitProfiles.Default), key.Description));
        Assert.Equal(own, key.Get(key.Set(LimitProfiles.Default, own)));
    }

    [Fact]
    public void Released_limits_keep_their_order_units_and_directions()
    {
        static string Traits(LimitKey key) =>
            $"{(key.IsFloor ? "floor" : "")}{(key.IsTotal ? "total" : "")}{(key.IsForLight ? "light" : "")}{key.Range}";

        Assert.Equal(
            Released.Select(row => (row.Name, row.Unit, row.Traits)),
            LimitKey.All.IntersectBy(Released.Select(row => row.Name), key => key.Name).Select(k => (k.Name, k.Unit, Traits(k)))
        );
    }

    [Fact]
    public void Each_property_is_set_by_its_key() =>
        Assert.All(typeof(SafetyLimits).GetProperties().Where(property => property.PropertyType == typeof(Limit)), property =>
        {
            string name = Released.Single(row => row.Property == property.Name).Name;
            Assert.Equal(Seven, property.GetValue(LimitProfiles.Default.With(name, 7)));
        });

    [Fact]
    public void Each_key_has_a_description_and_sets_its_own_limit_alone() =>
        Assert.All(LimitKey.All, key =>
        {
            var limits = LimitProfiles.Default.With(key.Name, 3).With(key.Name, 7);
            var changed = LimitKey.All.Where(other => other.Get(limits) != other.Get(LimitProfiles.Default));
            Assert.Equal([key.Name], changed.Select(other => other.Name));
            Assert.Equal(Seven, key.Get(limits));
            Assert.Contains(' ', key.Description);
        });

    [Fact]
    public void Limits_are_equal_if_their_figures_are_in_whatever_order_they_were_set()
    {
        var one = LimitProfiles.Default.With("max_duty", 7).With("max_total_pulses", 9);
        var same = LimitProfiles.Default.With("max_total_pulses", 9).With("max_duty", 7);
        Assert.Equal((one, one.GetHashCode()), (same, same.GetHashCode()));
        Assert.NotEqual(one, same.With("max_duty", 8));
        Assert.NotEqual(one, LimitProfiles.Default);
    }

    [Theory]
    [InlineData("max_current", 8.0, 7.0, true)]
    [InlineData("max_current", 7.0, 7.0, false)]
    [InlineData("max_current", 6.0, 7.0, false)]
    [InlineData("cff", 8.0, 7.0, false)]
    [InlineData("cff", 7.0, 7.0, false)]
    [InlineData("cff", 6.0, 7.0, true)]
    [InlineData("max_duty", null, 7.0, true)]
    [InlineData("max_duty", 7.0, null, false)]
    [InlineData("max_duty", null, null, false)]
    public void A_higher_ceiling_a_lower_floor_and_no_limit_are_looser(string name, double? candidate, double? than, bool looser)
    {
        static Limit? Of(double? value) => value is null ? null : new(value.Value, "the lab");
        Assert.Equal(looser, LimitKey.Named(name).IsLooser(Of(candidate), Of(than)));
    }

    [Fact]
    public void A_misspelt_name_is_refused() =>
        Assert.Contains("'max_dutty'", Assert.Throws<ArgumentException>(() => LimitKey.Named("max_dutty")).Message);
}
