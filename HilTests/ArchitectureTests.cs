using System.Reflection;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers;
using RetinaHil.Models.Programs;
using RetinaHil.Safety.Approval;

namespace RetinaHil.HilTests;

public class ArchitectureTests
{
    private static readonly Assembly[] Layers =
    [
        typeof(Track).Assembly,
        typeof(SafetyGate).Assembly,
        typeof(Rig).Assembly,
        typeof(RetinaHil.Controller.Input.Resource).Assembly,
    ];

    [Fact]
    public void Imports_point_one_way()
    {
        foreach (var (i, layer) in Layers.Index())
        {
            var imports = layer.GetReferencedAssemblies().Select(name => name.Name);
            Assert.Empty(imports.Intersect(Layers[(i + 1)..].Select(above => above.GetName().Name)));
            Assert.True(i == 0 || imports.Contains(Layers[i - 1].GetName().Name));
        }
    }

    [Fact]
    public void Only_safety_can_make_an_approved_program()
    {
        Assert.True(typeof(ApprovedProgram).IsSealed);
        Assert.Empty(typeof(ApprovedProgram).GetConstructors());
        Assert.DoesNotContain(typeof(ApprovedProgram).GetProperties(), property => property.CanWrite);
        Assert.Empty(Layers[1].GetCustomAttributes<System.Runtime.CompilerServices.InternalsVisibleToAttribute>());
    }

    [Fact]
    public void No_public_method_of_the_bridge_takes_an_unapproved_program_or_fires_a_stimulator()
    {
        var parameters = Layers[2]
            .GetExportedTypes()
            .SelectMany(type => type.GetMethods())
            .SelectMany(method => method.GetParameters());
        Assert.DoesNotContain(parameters, p => p.ParameterType == typeof(StimulusProgram) || p.ParameterType == typeof(Track));
        var friends = Layers[2].GetCustomAttributes<System.Runtime.CompilerServices.InternalsVisibleToAttribute>();
        Assert.DoesNotContain(Layers[3].GetName().Name, friends.Select(friend => friend.AssemblyName));
        var open = typeof(Stimulator)
            .GetMethods(BindingFlags.Public | BindingFlags.Instance | BindingFlags.DeclaredOnly)
            .Where(m => !m.IsSpecialName);
        Assert.Equal(["Calibrate", "Dispose"], open.Select(method => method.Name));
    }

    [Fact]
    public void The_executable_has_no_public_types() => Assert.Empty(Layers[3].GetExportedTypes());
}
