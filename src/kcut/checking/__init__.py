"""`verify`, which hands users' data to `kcut_check`. No solver imports anything here."""
