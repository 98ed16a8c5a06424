"""A visit, and the packs that were worn in it."""
