using Crema.Scenes.Storage;

namespace Crema.Scenes.Outputs;

/// <summary>One baked texture in one format.</summary>
/// <param name="Field">What it holds; null for the colours of the look.</param>
/// <param name="Files">Its files.</param>
internal sealed record Texture(string? Field, FileSeries Files);

/// <summary>The textures that a scene asks for, under file names that differ on any disk.</summary>
internal sealed class TextureNames
{
    private const string LookWord = "look";

    private readonly HashSet<string> taken = new(StringComparer.OrdinalIgnoreCase);

    public TextureNames(Scene scene, IEnumerable<string> fields, string runName)
    {
        var table = scene.Output?["textures"];
        List<string> baked = [.. table?["fields"]?.Items.Select(name => name.Text).Distinct() ?? fields];
        // Fields that are not baked keep their words too, or one bake would replace the files of another.
        Dictionary<string, string> words = [];
        foreach (string field in fields.Union(baked))
            words[field] = FreeWord(ResultNames.Safe(field));

        foreach (string field in baked)
        {
            if (OutputPlan.Lists(table?["formats"], "png") ?? true)
                Add(field, words[field], "png");
            if (OutputPlan.Lists(table?["formats"], "exr") ?? false)
                Add(field, words[field], "exr");
        }
        if (table?["look"]?.Flag == true)
            Add(null, FreeWord(LookWord), "png");

        void Add(string? field, string word, string ending)
        {
            All.Add(new(field, new(ResultNames.Textures, $"{runName}.{word}", ending)));
            if (word != ResultNames.Safe(field ?? LookWord))
                Warnings.Add($"The texture of {(field is null ? "the look" : $"'{field}'")} would have a field's file name, "
                    + $"so it is {runName}.{word}.####.{ending}. Rename that field to choose the names.");
        }
    }

    public List<Texture> All { get; } = [];

    public List<string> Warnings { get; } = [];

    private string FreeWord(string wanted)
    {
        string word = wanted;
        for (int number = 2; !taken.Add(word); number++)
            word = FormattableString.Invariant($"{wanted}-{number}");
        return word;
    }
}
