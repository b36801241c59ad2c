<person>Jonas Falk</person> visited <place>Riga</place> in April.
He joined the <organization>University of <place>Leeds</place></organization>.
<person>Nora</person>'s brother bought a small ship.
<organization>Summit Mills</organization> opened an office in <place>Lyon</place>.
They said that the market was quiet.
<person>Ida Moss</person> wants to visit <place>Porto</place>.
The <place>Boston</place> train left early.
We thanked <person>Mark Ellis</person>.
The mayor of <place>Turin</place> wrote to <organization>Northern Rail</organization>.
<person>Leo Hart</person> moved to <place>Bergen</place> in 1930.
