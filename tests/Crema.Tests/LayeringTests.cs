using System.Text.RegularExpressions;

namespace Crema.Tests;

/// <summary>Data flows one way, and the solver's folders show that.</summary>
public partial class LayeringTests
{
    private static readonly string[] Order =
    [
        "Threading", "Vectors", "Geometry", "Bands", "Surfaces", "Sheets", "Operators", "Formulas", "Rasterising", "Settings",
        "Detail", "Stages", "Results", "Verification",
    ];

    private static readonly string Solver = Path.Combine(TestEnvironment.Repository, "src", "Crema");

    public static TheoryData<string> Folders => [.. Order];

    [Fact]
    public void Every_folder_has_its_place() =>
        Assert.Equal(Order.Order(), Directory.GetDirectories(Solver).Select(Path.GetFileName).Order());

    [Theory]
    [MemberData(nameof(Folders))]
    public void A_folder_uses_only_those_before_it(string folder)
    {
        string[] later = [.. Order.SkipWhile(name => name != folder).Skip(1)];
        Assert.All(Directory.GetFiles(Path.Combine(Solver, folder), "*.cs"), file =>
        {
            string code = Comment().Replace(File.ReadAllText(file), "");
            Assert.Contains($"namespace Crema.{folder};", code);
            Assert.All(later, name => Assert.DoesNotMatch($@"\bCrema\.{name}\b|\bnew {name}\.|\bSimulation\b", code));
        });
    }

    [Fact]
    public void The_solver_knows_no_files_and_no_console() =>
        Assert.All(Directory.GetFiles(Solver, "*.cs", SearchOption.AllDirectories),
        file => Assert.DoesNotMatch(@"\b(File|Directory|Console)\.[A-Z]", File.ReadAllText(file)));

    [GeneratedRegex("//.*")]
    private static partial Regex Comment();
}
