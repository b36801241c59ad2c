title: "spacy-treener: tree-structured named entities"
description: >
  Train and evaluate a pipeline that finds nested entities. By default it runs offline on a small
  model-labelled demo corpus, whose scores are no evidence of accuracy.

# spacy project run all
# spacy project run all . --vars.preset cascade --vars.corpus hipe-fr --vars.lang fr
# spacy project run all . --vars.corpus dir-clean --vars.lang fr --vars.corpora /data/corpora
# spacy project run transformer . --vars.corpus hipe-de --vars.lang de
# spacy project run starter
# spacy project run distill . --vars.corpus hipe-de --vars.teacher my/model --vars.raw my/texts
# spacy project run all . --vars.corpus mine --vars.lang en --vars.train my/train --vars.dev my/dev
vars:
  # A file name in configs/.
  preset: "accurate"
  # demo; a real corpus, which is fetched on first use; or any other name, for your own files.
  #   dir-clean, dir-ocr, hipe-fr (fr)   hipe-de, germeval, reichsanzeiger (de)   litbank, gum (en)
  #   nerel (ru)   cnec (cs)   conll-es (es)   conll-nl (nl)   japanese (xx)
  corpus: "demo"
  lang: "xx"
  # Your own files or folders, in any format. A missing dev or test set is a tenth of train.
  train: ""
  dev: ""
  test: ""
  # Where the real corpora are kept. Any other folder is only read: nothing is fetched into it.
  corpora: "assets/corpora"
  # For the transformer and starter workflows: a model on the Hugging Face hub, or its folder.
  encoder: "FacebookAI/xlm-roberta-base"
  # For the distill workflow: the pipeline that teaches, and the raw text that it labels.
  teacher: "training/demo-accurate"
  raw: "raw"
  package_name: "treener"
  package_version: "0.1.0"

directories: ["corpus", "training", "metrics", "packages"]

workflows:
  all: ["convert", "train", "evaluate", "show"]
  package: ["convert", "train", "build"]
  transformer: ["convert", "train-transformer", "evaluate-transformer"]
  starter: ["sample-starter", "train-starter"]
  distill: ["convert", "train-student", "evaluate-student"]
  representations: ["convert", "compare-representations"]
  benchmark: ["convert", "compare-systems"]

commands:
  - name: "convert"
    help: "Make the corpus's train, dev and test sets"
    script:
      - >-
        python assets/prepare.py ${vars.corpus} corpus/${vars.corpus} --lang ${vars.lang}
        --corpora "${vars.corpora}" --train "${vars.train}" --dev "${vars.dev}" --test "${vars.test}"
    # The variables choose its inputs, so it always runs. Later steps are skipped if nothing changed.
    no_skip: true
    outputs: ["corpus/${vars.corpus}"]

  - name: "train"
    help: "Train the preset"
    script:
      - >-
        python -m spacy_treener train corpus/${vars.corpus}/train.spacy
        --dev corpus/${vars.corpus}/dev.spacy --lang ${vars.lang} --config configs/${vars.preset}.cfg
        --output training/${vars.corpus}-${vars.preset}
    deps: ["corpus/${vars.corpus}", "configs/${vars.preset}.cfg"]
    outputs: ["training/${vars.corpus}-${vars.preset}"]

  - name: "evaluate"
    help: "Score the pipeline on the test set, and write a report"
    script:
      - >-
        python -m spacy_treener evaluate training/${vars.corpus}-${vars.preset}
        corpus/${vars.corpus}/test.spacy --output metrics/${vars.corpus}-${vars.preset}.json
        --report metrics/${vars.corpus}-${vars.preset}.html
    deps: ["training/${vars.corpus}-${vars.preset}", "corpus/${vars.corpus}"]
    outputs:
      - "metrics/${vars.corpus}-${vars.preset}.json"
      - "metrics/${vars.corpus}-${vars.preset}.html"

  - name: "show"
    help: "Print a tree that the pipeline finds in the test set"
    script:
      - >-
        python examples/show_tree.py training/${vars.corpus}-${vars.preset}
        corpus/${vars.corpus}/test.spacy
    deps: ["training/${vars.corpus}-${vars.preset}", "corpus/${vars.corpus}"]

  - name: "build"
    help: "Make the pipeline a package that pip installs"
    script:
      - >-
        python -m spacy package training/${vars.corpus}-${vars.preset} packages --force
        --name ${vars.package_name} --version ${vars.package_version}
    deps: ["training/${vars.corpus}-${vars.preset}"]
    outputs_no_cache: ["packages/${vars.lang}_${vars.package_name}-${vars.package_version}"]

  - name: "train-transformer"
    help: "Train the transformer preset on the chosen encoder (needs the transformer extra)"
    script:
      - >-
        python -m spacy_treener train corpus/${vars.corpus}/train.spacy
        --dev corpus/${vars.corpus}/dev.spacy --lang ${vars.lang} --config configs/transformer.cfg
        --encoder "${vars.encoder}" --output training/${vars.corpus}-transformer
    deps: ["corpus/${vars.corpus}", "configs/transformer.cfg"]
    outputs: ["training/${vars.corpus}-transformer"]

  - name: "evaluate-transformer"
    help: "Score the transformer pipeline on the test set, and write a report"
    script:
      - >-
        python -m spacy_treener evaluate training/${vars.corpus}-transformer
        corpus/${vars.corpus}/test.spacy --output metrics/${vars.corpus}-transformer.json
        --report metrics/${vars.corpus}-transformer.html
    deps: ["training/${vars.corpus}-transformer", "corpus/${vars.corpus}"]
    outputs:
      - "metrics/${vars.corpus}-transformer.json"
      - "metrics/${vars.corpus}-transformer.html"

  - name: "sample-starter"
    help: "Fetch the starter's corpora, and take a sample of each"
    script:
      - python assets/starter.py sample corpus/starter --corpora "${vars.corpora}"
    deps: ["assets/starter.py", "assets/sampling.py"]
    outputs: ["corpus/starter"]

  - name: "train-starter"
    help: "Train the starter (needs the transformer extra). A second run keeps the encoded texts"
    script:
      - python assets/starter.py train corpus/starter --encoder "${vars.encoder}"
    deps: ["corpus/starter", "assets/starter.py", "configs/transformer.cfg"]
    outputs: ["training/starter"]

  - name: "build-starter"
    help: "Make the starter a package that pip installs"
    script:
      - python -m spacy package training/starter packages --force --version ${vars.package_version}
    deps: ["training/starter"]
    outputs_no_cache: ["packages/xx_treener_starter-${vars.package_version}"]

  - name: "train-student"
    help: "Teach a fast model from the teacher's labels for the raw text, and from the corpus"
    script:
      - >-
        python -m spacy_treener distill "${vars.teacher}" "${vars.raw}" --preset ${vars.preset}
        --train corpus/${vars.corpus}/train.spacy --dev corpus/${vars.corpus}/dev.spacy
        --output training/${vars.corpus}-student
    # The teacher may be a package and the raw text huge, so neither is checked for changes.
    no_skip: true
    deps: ["corpus/${vars.corpus}"]
    outputs: ["training/${vars.corpus}-student"]

  - name: "evaluate-student"
    help: "Score the student on the test set"
    script:
      - >-
        python -m spacy_treener evaluate training/${vars.corpus}-student
        corpus/${vars.corpus}/test.spacy --output metrics/${vars.corpus}-student.json
    deps: ["training/${vars.corpus}-student", "corpus/${vars.corpus}"]
    outputs: ["metrics/${vars.corpus}-student.json"]

  - name: "compare-representations"
    help: "Rebuild Tables 3, 4 and 5 of Dinarelli and Rosset (2012) on the corpus"
    script:
      - >-
        python -m benchmarks representations --only ${vars.corpus} --lang ${vars.lang}
        --output metrics/${vars.corpus}-representations.md
    deps: ["corpus/${vars.corpus}", "configs/cascade.cfg"]
    outputs: ["metrics/${vars.corpus}-representations.md"]

  - name: "compare-systems"
    help: "Measure the presets beside spancat, ner and the plain recipe (needs the benchmark extra)"
    script:
      - >-
        python -m benchmarks comparison --only ${vars.corpus} --lang ${vars.lang}
        --output metrics/${vars.corpus}-benchmark.md
    no_skip: true
    deps: ["corpus/${vars.corpus}"]
    outputs: ["metrics/${vars.corpus}-benchmark.md"]

assets:
  - dest: "assets/demo"
    description: "The demo corpus: English and French, model-labelled"
  - dest: "assets/corpora/directories/clean.csv"
    description: "Paris directories, corrected. Tual, Abadie, Carlinet, Chazalon and Duménieu (2023), from gallica.bnf.fr / BnF; CC BY 4.0"
    url: "https://raw.githubusercontent.com/soduco/paper-nestedner-icdar23-code/ef645a0e20441a36662a234a1d208502550af900/dataset/41-ner_ref_from_pero/gold.csv"
    checksum: "6bef9b79ffd537348e138423f01b1f4d"
    extra: true
  - dest: "assets/corpora/directories/ocr.csv"
    description: "Paris directories, OCR. Tual, Abadie, Carlinet, Chazalon and Duménieu (2023), from gallica.bnf.fr / BnF; CC BY 4.0"
    url: "https://raw.githubusercontent.com/soduco/paper-nestedner-icdar23-code/ef645a0e20441a36662a234a1d208502550af900/dataset/31-ner_align_pero/gold.csv"
    checksum: "b714b138ede1571438dde1bce678fb12"
    extra: true
  - dest: "assets/corpora/hipe2020/fr-train.tsv"
    description: "HIPE 2020. Ehrmann, Romanello, Flückiger and Clematide (2020); CC BY-NC-SA 4.0"
    url: "https://raw.githubusercontent.com/impresso/CLEF-HIPE-2020/be6f4aa65753e06b4ee4fa548ef50439c7e804c8/data/training-v0.9/fr/HIPE-data-v0.9-train-fr.tsv"
    checksum: "7fa1a0d0d8cc22ad17edb5c0573ae95b"
    extra: true
  - dest: "assets/corpora/hipe2020/fr-dev.tsv"
    description: "HIPE 2020. Ehrmann, Romanello, Flückiger and Clematide (2020); CC BY-NC-SA 4.0"
    url: "https://raw.githubusercontent.com/hipe-eval/HIPE-2022-data/147f5bc3c7fb7e5c6b024a9ffd6503cd019fb9ea/data/v2.1/hipe2020/fr/HIPE-2022-v2.1-hipe2020-dev-fr.tsv"
    checksum: "4ffc876d80ea5aa5d1145d67c10eb310"
    extra: true
  - dest: "assets/corpora/hipe2020/fr-test.tsv"
    description: "HIPE 2020. Ehrmann, Romanello, Flückiger and Clematide (2020); CC BY-NC-SA 4.0"
    url: "https://raw.githubusercontent.com/hipe-eval/HIPE-2022-data/147f5bc3c7fb7e5c6b024a9ffd6503cd019fb9ea/data/v2.1/hipe2020/fr/HIPE-2022-v2.1-hipe2020-test-fr.tsv"
    checksum: "611c2035ec37ecf63cbedb70ff66f2e8"
    extra: true
  - dest: "assets/corpora/hipe2020/de-train.tsv"
    description: "HIPE 2020. Ehrmann, Romanello, Flückiger and Clematide (2020); CC BY-NC-SA 4.0"
    url: "https://raw.githubusercontent.com/hipe-eval/HIPE-2022-data/147f5bc3c7fb7e5c6b024a9ffd6503cd019fb9ea/data/v2.1/hipe2020/de/HIPE-2022-v2.1-hipe2020-train-de.tsv"
    checksum: "4feb6c85f10fdca1336b93f773c1c356"
    extra: true
  - dest: "assets/corpora/hipe2020/de-dev.tsv"
    description: "HIPE 2020. Ehrmann, Romanello, Flückiger and Clematide (2020); CC BY-NC-SA 4.0"
    url: "https://raw.githubusercontent.com/hipe-eval/HIPE-2022-data/147f5bc3c7fb7e5c6b024a9ffd6503cd019fb9ea/data/v2.1/hipe2020/de/HIPE-2022-v2.1-hipe2020-dev-de.tsv"
    checksum: "bbf1c20696d43727892e12d731f68ce6"
    extra: true
  - dest: "assets/corpora/hipe2020/de-test.tsv"
    description: "HIPE 2020. Ehrmann, Romanello, Flückiger and Clematide (2020); CC BY-NC-SA 4.0"
    url: "https://raw.githubusercontent.com/hipe-eval/HIPE-2022-data/147f5bc3c7fb7e5c6b024a9ffd6503cd019fb9ea/data/v2.1/hipe2020/de/HIPE-2022-v2.1-hipe2020-test-de.tsv"
    checksum: "8306a41e6cd46a0be60f759ce7ee2391"
    extra: true
  - dest: "assets/corpora/newseye/de-dev.tsv"
    description: "NewsEye. The NewsEye project's annotators, through HIPE-2022; CC BY 4.0"
    url: "https://raw.githubusercontent.com/hipe-eval/HIPE-2022-data/147f5bc3c7fb7e5c6b024a9ffd6503cd019fb9ea/data/v2.1/newseye/de/HIPE-2022-v2.1-newseye-dev-de.tsv"
    checksum: "27727afc1b0524e6f170cc1e3580c589"
    extra: true
  - dest: "assets/corpora/newseye/de-dev2.tsv"
    description: "NewsEye. The NewsEye project's annotators, through HIPE-2022; CC BY 4.0"
    url: "https://raw.githubusercontent.com/hipe-eval/HIPE-2022-data/147f5bc3c7fb7e5c6b024a9ffd6503cd019fb9ea/data/v2.1/newseye/de/HIPE-2022-v2.1-newseye-dev2-de.tsv"
    checksum: "c4ff966d0e49402e97f62f2f97903af0"
    extra: true
  - dest: "assets/corpora/newseye/fr-dev.tsv"
    description: "NewsEye. The NewsEye project's annotators, through HIPE-2022; CC BY 4.0"
    url: "https://raw.githubusercontent.com/hipe-eval/HIPE-2022-data/147f5bc3c7fb7e5c6b024a9ffd6503cd019fb9ea/data/v2.1/newseye/fr/HIPE-2022-v2.1-newseye-dev-fr.tsv"
    checksum: "46e4dbd4b67d8c478800dcd04bba0f8f"
    extra: true
  - dest: "assets/corpora/newseye/fr-dev2.tsv"
    description: "NewsEye. The NewsEye project's annotators, through HIPE-2022; CC BY 4.0"
    url: "https://raw.githubusercontent.com/hipe-eval/HIPE-2022-data/147f5bc3c7fb7e5c6b024a9ffd6503cd019fb9ea/data/v2.1/newseye/fr/HIPE-2022-v2.1-newseye-dev2-fr.tsv"
    checksum: "b3820a499dfa0097da756e4647c19315"
    extra: true
  - dest: "assets/corpora/japanese/ner.json"
    description: "Japanese Wikipedia. Omi (2021), for Stockmark; CC BY-SA 3.0"
    url: "https://raw.githubusercontent.com/stockmarkteam/ner-wikipedia-dataset/5e525c2132c0e87cce890b8b92639a0cf357c1f3/ner.json"
    checksum: "e9357102cfce3b3ecdb65800a81480a7"
    extra: true
  # An archive's bytes are not stable, so the checksum is that of the folder that `convert` unpacks.
  - dest: "assets/corpora/nerel.zip"
    description: "NEREL 1.1. Loukachevitch et al. (2021); no licence stated, for research"
    url: "https://codeload.github.com/nerel-ds/NEREL/zip/8f07d3e410f322d5dbf6b68b13fbf4a4aa077fe9"
    extra: true
  - dest: "assets/corpora/nerel/train"
    description: "Unpacked from nerel.zip"
    checksum: "610e5003bb395c62cf86684c5cb20292"
    extra: true
  - dest: "assets/corpora/nerel/dev"
    description: "Unpacked from nerel.zip"
    checksum: "825f6943df38d9c26044ae0e6aa24009"
    extra: true
  - dest: "assets/corpora/nerel/test"
    description: "Unpacked from nerel.zip"
    checksum: "ec2c399de65a9c014feba884fea9efd1"
    extra: true
  - dest: "assets/corpora/litbank.zip"
    description: "LitBank. Bamman, Popat and Shen (2019); CC BY 4.0"
    url: "https://codeload.github.com/dbamman/litbank/zip/3e50db0ffc033d7ccbb94f4d88f6b99210328ed8"
    extra: true
  - dest: "assets/corpora/litbank/train"
    description: "Unpacked from litbank.zip"
    checksum: "05053544d4f66f99231a12b9410e97e4"
    extra: true
  - dest: "assets/corpora/litbank/dev"
    description: "Unpacked from litbank.zip"
    checksum: "22de5f4975675d7c6aa4d1125b427330"
    extra: true
  - dest: "assets/corpora/litbank/test"
    description: "Unpacked from litbank.zip"
    checksum: "cbd741c96c075fa662e8ccf633f60a80"
    extra: true
  - dest: "assets/corpora/gum.zip"
    description: "GUM. Zeldes and the annotators in its LICENSE.txt, which gives the terms"
    url: "https://codeload.github.com/amir-zeldes/gum/zip/72ce5ac14978a324c2fd18d49484e65292cbe316"
    extra: true
  - dest: "assets/corpora/gum/train"
    description: "Unpacked from gum.zip"
    checksum: "f825aa0c710c57b96a71799407447ef3"
    extra: true
  - dest: "assets/corpora/gum/dev"
    description: "Unpacked from gum.zip"
    checksum: "4bd0dcdfdf4385f3e96033d2e7567fed"
    extra: true
  - dest: "assets/corpora/gum/test"
    description: "Unpacked from gum.zip"
    checksum: "467344d352235373dcefef50c051201a"
    extra: true
  - dest: "assets/corpora/reichsanzeiger.zip"
    description: "Reichsanzeiger. Mannheim University Library's annotators; CC0"
    url: "https://codeload.github.com/UB-Mannheim/reichsanzeiger-nlp/zip/ddac586c375f5636ef66c56a27aaa2d44e7569e4"
    extra: true
  - dest: "assets/corpora/reichsanzeiger/train"
    description: "Unpacked from reichsanzeiger.zip"
    checksum: "5ec37bf6829567fdce32b48412a6fa35"
    extra: true
  - dest: "assets/corpora/reichsanzeiger/dev"
    description: "Unpacked from reichsanzeiger.zip"
    checksum: "49dd20c7e67a6e178d8c0be10e0d16c2"
    extra: true
  - dest: "assets/corpora/reichsanzeiger/test"
    description: "Unpacked from reichsanzeiger.zip"
    checksum: "37db38be0c4d1fc9741ee6a1b1db56aa"
    extra: true
  # These have no address to fetch them from: put them there yourself.
  - dest: "assets/corpora/germeval2014/germ.train.iob2"
    description: "GermEval 2014. Benikova, Biemann and Reznicek (2014); CC BY 4.0"
    checksum: "b52c164ea912900a9d777ae4f68adb87"
    extra: true
  - dest: "assets/corpora/germeval2014/germ.dev.iob2"
    description: "GermEval 2014. Benikova, Biemann and Reznicek (2014); CC BY 4.0"
    checksum: "71ab7e309bb8c3b72b272f5fc20d50c0"
    extra: true
  - dest: "assets/corpora/germeval2014/germ.test.iob2"
    description: "GermEval 2014. Benikova, Biemann and Reznicek (2014); CC BY 4.0"
    checksum: "b78a5b3207256af54df8e0b8c1827e69"
    extra: true
  - dest: "assets/corpora/conll2002/esp.train"
    description: "CoNLL-2002. Tjong Kim Sang (2002); for research on that task only"
    checksum: "c8c6b342371b9de2f83a93767d352c17"
    extra: true
  - dest: "assets/corpora/conll2002/esp.testa"
    description: "CoNLL-2002. Tjong Kim Sang (2002); for research on that task only"
    checksum: "de0578160dde26ec68cc580595587dde"
    extra: true
  - dest: "assets/corpora/conll2002/esp.testb"
    description: "CoNLL-2002. Tjong Kim Sang (2002); for research on that task only"
    checksum: "c8d35f340685a2ce6559ee90d78f9e37"
    extra: true
  - dest: "assets/corpora/conll2002/ned.train"
    description: "CoNLL-2002. Tjong Kim Sang (2002); for research on that task only"
    checksum: "b6189d04eb34597d2a98ca5cec477605"
    extra: true
  - dest: "assets/corpora/conll2002/ned.testa"
    description: "CoNLL-2002. Tjong Kim Sang (2002); for research on that task only"
    checksum: "626900497823fdbc4f84335518cb85ce"
    extra: true
  - dest: "assets/corpora/conll2002/ned.testb"
    description: "CoNLL-2002. Tjong Kim Sang (2002); for research on that task only"
    checksum: "c37de92da20c68c6418a73dd42e322dc"
    extra: true
  - dest: "assets/corpora/cnec/train.xml"
    description: "CNEC 2.0: data/xml/named_ent_train.xml, from ufal.mff.cuni.cz/cnec/cnec2.0. Ševčíková, Žabokrtský, Straková and Straka; CC BY-NC-SA 3.0"
    checksum: "fe162e3e379d509a6c50beac2970f5c6"
    extra: true
  - dest: "assets/corpora/cnec/dev.xml"
    description: "CNEC 2.0: data/xml/named_ent_dtest.xml, from ufal.mff.cuni.cz/cnec/cnec2.0. Ševčíková, Žabokrtský, Straková and Straka; CC BY-NC-SA 3.0"
    checksum: "325e540f693de8adf7ef77a3316020e7"
    extra: true
  - dest: "assets/corpora/cnec/test.xml"
    description: "CNEC 2.0: data/xml/named_ent_etest.xml, from ufal.mff.cuni.cz/cnec/cnec2.0. Ševčíková, Žabokrtský, Straková and Straka; CC BY-NC-SA 3.0"
    checksum: "3685b73d8ccfd0f69887a3f6bc34482d"
    extra: true
